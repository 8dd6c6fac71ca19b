using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Published;

/// <summary>
/// The random effects' base learner at given variances. It is linear in the residuals, and serves any number of
/// responses.
/// </summary>
internal sealed class RandomStep
{
    private const double SmallestPivot = 1e-13;

    private readonly TrainingSet _set;
    private readonly UpdateRule _rule;
    private readonly Correction _correction;
    private readonly SymmetricBatch _shrinkage;
    private readonly double[] _directions;
    private readonly double[] _dual;
    private readonly IGroupKernels? _kernels;
    private readonly double[] _step;
    private readonly double[] _scratch;

    public RandomStep(TrainingSet set, UpdateRule rule, CorrectionSpace space)
    {
        (_set, _rule) = (set, rule);
        UnitTable table = set.Units.Table;
        _shrinkage = new SymmetricBatch(table.Dimension, table.Length);
        _directions = set.Data.Basis.Directions.ToColumnMajorArray();
        _dual = set.Data.Basis.Directions.Inverse().ToRowMajorArray();
        _correction = space.CreateCorrection(_directions);
        _kernels = IGroupKernels.For(table.Dimension);
        ShrinkageSum = new double[_dual.Length];
        EffectSquares = new double[_dual.Length];
        Penalty = new double[_dual.Length];
        _step = new double[table.EffectCount];
        _scratch = new double[table.EffectCount];
    }

    /// <summary>Λ = σ²Q⁻¹, row-major.</summary>
    public double[] Penalty { get; }

    /// <summary>ΣKᵢ, row-major, from the latest <see cref="Iterate"/> or <see cref="SumShrinkage"/>.</summary>
    public double[] ShrinkageSum { get; }

    /// <summary>Σγᵢγᵢ', row-major, from the latest <see cref="Iterate"/>.</summary>
    public double[] EffectSquares { get; }

    public void Prepare(Variances variances)
    {
        variances.Penalty(Penalty);
        Prepare(Penalty);
    }

    /// <summary>Sets Kᵢ = (Aᵢ + Λ)⁻¹, or 0 for a held-out unit.</summary>
    public void Prepare(ReadOnlySpan<double> penalty)
    {
        _shrinkage.Invert(_set.Units.Table.Information, penalty, _set.Units.Exclusion, SmallestPivot);
        PrepareCorrection(penalty);
    }

    public void SumShrinkage(Variances variances)
    {
        Prepare(variances);
        _shrinkage.Sum(ShrinkageSum, _set.Units.Counts);
    }

    /// <summary>
    /// <see cref="Prepare(Variances)"/>, <see cref="Advance"/> and the sums that a path needs. It may leave no Kᵢ
    /// behind.
    /// </summary>
    /// <returns>The plain length of γ's change, and <see cref="Explained"/>.</returns>
    public (double Distance, double Explained) Iterate(
        double[] effects, double[] products, Variances variances, double rate)
    {
        UnitSelection units = _set.Units;
        UnitTable table = units.Table;
        if (_kernels is not null)
        {
            variances.Penalty(Penalty);
            PrepareCorrection(Penalty);
            ReadOnlySpan<double> target = _rule.Target(products, effects, table.Information, _scratch);
            _kernels.Solve(
                _step, ShrinkageSum, table.Information, Penalty, units.Exclusion, SmallestPivot, units.Counts, target);
            _correction.Apply(_step);
            (double moved, double explained) = _kernels.Move(
                effects, EffectSquares, _step, rate, _rule.Decay, table.Information, products, table.Signs);
            return (Math.Sqrt(moved), explained);
        }

        SumShrinkage(variances);
        Advance(effects, products, rate);
        SumEffectSquares(effects);
        return (Vectors.Length(_step), Explained(effects, products));
    }

    /// <summary>
    /// Fits y ~ 1 + random effects from Zᵢ'yᵢ and Σwy. Writes the corrected γ and returns the intercept.
    /// </summary>
    public double Start(
        Span<double> effects,
        ReadOnlySpan<double> products,
        double total,
        ReadOnlySpan<double> onesProducts,
        double ridge = 0)
    {
        _shrinkage.Multiply(_step, onesProducts);
        double precision = _set.Weight - _set.Units.Table.Dot(_step, onesProducts) + ridge;
        double intercept = precision > SmallestPivot * _set.Weight
            ? (total - _set.Units.Table.Dot(_step, products)) / precision
            : total / _set.Weight;
        _shrinkage.Multiply(effects, products);
        Vectors.AddScaled(effects, _step, -intercept);
        _correction.Apply(effects);
        return intercept;
    }

    /// <summary>Moves γ by one iteration, given Zᵢ'rᵢ.</summary>
    public void Advance(Span<double> effects, ReadOnlySpan<double> products, double rate)
    {
        _shrinkage.Multiply(_step, _rule.Target(products, effects, _set.Units.Table.Information, _scratch));
        _correction.Apply(_step);
        Vectors.Combine(_step, _step, rate, effects, -rate * _rule.Decay);
        Vectors.AddScaled(effects, _step, 1);
    }

    /// <summary>By how much γ lowers the sum of squares: 2γ'Z'r − γ'Z'Zγ.</summary>
    public double Explained(ReadOnlySpan<double> effects, ReadOnlySpan<double> products)
    {
        _set.Units.Table.Information.Multiply(_scratch, effects);
        return (2 * _set.Units.Table.Dot(effects, products)) - _set.Units.Table.Dot(effects, _scratch);
    }

    private void SumEffectSquares(double[] effects)
    {
        UnitTable table = _set.Units.Table;
        int q = table.Dimension;
        for (int a = 0; a < q; a++)
        {
            ReadOnlySpan<double> effect = effects.AsSpan(a * table.Length, table.Length);
            for (int b = 0; b <= a; b++)
            {
                double sum = table.Dot(effect, effects.AsSpan(b * table.Length));
                EffectSquares[(a * q) + b] = sum;
                EffectSquares[(b * q) + a] = sum;
            }
        }
    }

    private void PrepareCorrection(ReadOnlySpan<double> penalty)
    {
        if (_rule.CorrectsByCovariance)
        {
            int q = _shrinkage.Size;
            for (int entry = 0; entry < _dual.Length; entry++)
            {
                _dual[entry] = Vectors.Dot(_directions.AsSpan(entry / q * q, q), penalty[(entry % q * q)..]);
            }
        }

        _correction.Prepare(_dual);
    }
}
