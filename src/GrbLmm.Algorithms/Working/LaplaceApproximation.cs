using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// Σwℓ(η) − u'u/2 − log det B/2 at the joint mode of all random effects, which Newton's method finds from the mode
/// before.
/// </summary>
internal sealed class LaplaceApproximation : IVarianceLikelihood
{
    /// <summary>
    /// The most that z'Qz may average. Where groups are all 0 or all 1 the likelihood hardly bounds it, and a standard
    /// deviation of 10 already spans every probability.
    /// </summary>
    public const double LargestVariance = 100;

    private const int MostSteps = 500;

    // Tolerances for a change of any η: one at which derivatives can be differenced, and one that leaves no visible
    // error.
    private const double Exact = 1e-9;
    private const double Close = 1e-5;

    // Factors that differ by this share differ by rounding.
    private const double SameFactor = 1e-14;

    // From here on an evaluation takes milliseconds, and a thousandth of deviance is far below any sampling error.
    private const int ManyRows = 20_000;
    private const double CoarseResolution = 1e-3;

    private readonly RowStatistics _rows;
    private readonly RandomDesign _design;
    private readonly Workers _workers;
    private readonly Unit[] _cells;
    private readonly CellBlock[] _blocks;
    private readonly double[] _extents;
    private readonly double[] _modes;
    private readonly double[] _scores;
    private readonly double _largestTrace;
    private double[] _spherical = [];
    private double[] _products = [];
    private double[] _covariances = [];
    private LaplacePoint _point;
    private Matrix<double> _factor;
    private (LabelFamily Family, double Value)? _latest;
    private (ResidualLikelihood Working, Matrix<double> Correction)? _derivatives;

    /// <param name="rows">The rows, under their own weights.</param>
    /// <param name="family">The labels' distribution.</param>
    /// <param name="design">The random terms.</param>
    /// <param name="unitVariance">The working Q that gives an effect a variance of 1 on the predictor's scale.</param>
    /// <param name="workers">The threads to use.</param>
    public LaplaceApproximation(
        RowStatistics rows, LabelFamily family, RandomDesign design, double unitVariance, Workers workers)
    {
        (_rows, Family, _design, _workers) = (rows, family, design, workers);
        _largestTrace = LargestVariance * unitVariance;
        _cells = UnitTable.EachGroup(new int[rows.Groups.Count]);
        _blocks = workers.Map(rows.Stretches.Length, stretch => new CellBlock(rows, rows.Stretches[stretch]));
        _extents = new double[_cells.Length * rows.Layout.BasisCount];
        (_modes, _scores) = (new double[_extents.Length], new double[_extents.Length]);
        _point = new LaplacePoint(family, _modes);
        ForBlocks(block => block.WriteExtents(_extents));
        _factor = SmallMatrix.Identity(design.Dimension);
        System = design.SystemOf(_cells, UnitTable.InformationOf(rows));
    }

    public LabelFamily Family { get; set; }

    /// <summary>The random effects under the working weights of the latest evaluation.</summary>
    public RandomSystem System { get; private set; }

    public IReadOnlyList<TermBlock> Blocks => System.Blocks;

    public double Resolution => Math.Max(System.Resolution, _rows.Rows.Count >= ManyRows ? CoarseResolution : 0);

    /// <summary>γ at the latest mode.</summary>
    public double[] Effects => System.EffectsOf(_spherical);

    // A smooth wall, n·log²(trace / largest), keeps the search near the largest variance.
    private double Excess => Math.Log(Math.Max(Math.Pow(_factor.FrobeniusNorm(), 2) / _largestTrace, 1));

    /// <summary>Takes β₀ + Xβ, and adds the offset to it.</summary>
    public void SetFixedPart(Combination fit)
    {
        _latest = null;
        ForBlocks(block => block.SetFixedPart(fit));
    }

    public VarianceEstimate At(Matrix<double> factor)
    {
        // A step is checked, and then the variances start from the same place and often end there.
        if (_latest is { } latest && latest.Family == Family
            && (factor - _factor).InfinityNorm() <= SameFactor * _factor.InfinityNorm())
        {
            return new VarianceEstimate(1, factor, latest.Value);
        }

        (_factor, _derivatives, _latest) = (factor, null, null);
        double tolerance = Resolution > 0 ? Close : Exact, previous = double.PositiveInfinity, value = double.NaN;
        for (int step = 0; step < MostSteps; step++)
        {
            (double length, value) = NewtonStep();
            bool isRounding = length < Close && length > previous / 2;
            if (!(length > tolerance) || isRounding)
            {
                break;
            }

            previous = length;
        }

        value += _workers.Map(_blocks.Length, block => _blocks[block].LogLikelihood(_point)).Sum();
        value -= Blocks[0].GroupCount * Excess * Excess;
        if (double.IsFinite(value))
        {
            _latest = (Family, value);
        }
        else
        {
            Array.Clear(_modes);
        }

        return new VarianceEstimate(1, factor, value);
    }

    /// <summary>The same variances, cut to the largest that is allowed.</summary>
    public Matrix<double> Bounded(Matrix<double> factor) =>
        factor.FrobeniusNorm() is double norm && norm * norm > _largestTrace
            ? factor * (Math.Sqrt(_largestTrace) / norm)
            : factor;

    public Matrix<double> Gradient()
    {
        (ResidualLikelihood working, Matrix<double> correction) = Derivatives();
        return working.Gradient() + (2 * correction * _factor);
    }

    public (Matrix<double> Observed, Matrix<double> Expected) SphericalSquares()
    {
        (ResidualLikelihood working, Matrix<double> correction) = Derivatives();
        (Matrix<double> observed, Matrix<double> expected) = working.SphericalSquares();
        return (observed - _factor.TransposeThisAndMultiply(correction * _factor), expected);
    }

    /// <summary>
    /// Gaussian rows with σ² = 1 whose likelihood has, at the latest evaluation, the same gradient in β.
    /// </summary>
    /// <param name="spare">Earlier such rows, to be overwritten.</param>
    public ReweightedRows WorkingRows(ReweightedRows? spare = null)
    {
        Derivatives();
        double[] labels = spare?.Labels ?? new double[_rows.Rows.Count];
        float[] weights = spare?.Weights ?? new float[labels.Length];
        ForBlocks(block => block.WriteWorkingRows(_point, _covariances, labels, weights));
        return new ReweightedRows(_rows, labels, weights);
    }

    private void ForBlocks(Action<CellBlock> action) => _workers.For(_blocks.Length, block => action(_blocks[block]));

    /// <summary>
    /// Returns the most that a full step moves any η, and what the approximation adds to Σwℓ after it.
    /// </summary>
    private (double Length, double Value) NewtonStep()
    {
        int size = _rows.Layout.BasisCount;
        double[] information = new double[_modes.Length * size];
        _point = new LaplacePoint(Family, [.. _modes]);
        ForBlocks(block => block.Differentiate(_point, _scores, information));
        System = _design.SystemOf(_cells, information);
        double logDeterminant = System.SetFactor(_factor);
        double[] byCell = RowMajor.MultiplyEach(information, _modes, size);
        Vectors.AddScaled(byCell, _scores, 1);
        _products = System.Gather(byCell);
        _spherical = new double[System.Length];
        System.Solve(_spherical, _products);

        double[] step = System.Scatter(Effects);
        Vectors.AddScaled(step, _modes, -1);
        double value = Vectors.Dot(step, _scores) - ((System.Dot(_spherical, _spherical) + logDeterminant) / 2);
        return (Move(step, size), value);
    }

    // Every family has |ℓ‴| ≤ |ℓ″|, so a step that would move η by m surely gains if cut to log(1 + m), and needs no
    // line search. A single term's groups are independent, and each is cut by its own m.
    private double Move(double[] step, int size)
    {
        double[] lengths = new double[_cells.Length];
        for (int i = 0; i < step.Length; i++)
        {
            lengths[i / size] += Math.Abs(step[i]) * _extents[i];
        }

        double longest = lengths.Max();
        for (int i = 0; i < step.Length; i++)
        {
            double length = _design.Terms.Count == 1 ? lengths[i / size] : longest;
            _modes[i] += length > Math.Sqrt(Close) ? step[i] * Math.Log(1 + length) / length : step[i];
        }

        return longest;
    }

    // The working model's scores by group are the true ones plus e = Z'V⁻¹c, so its gradient in LL' lacks just Σee'.
    private (ResidualLikelihood Working, Matrix<double> Correction) Derivatives()
    {
        if (_derivatives is { } known)
        {
            return known;
        }

        _covariances = System.CellCovariances();
        double[] byCell = new double[_modes.Length];
        ForBlocks(block => block.SumDeterminantScores(_point, _covariances, byCell));
        double[] skew = System.Gather(byCell), products = [.. _products];
        Vectors.AddScaled(products, skew, 1);
        Vectors.AddScaled(skew, System.InformationTimes(System.Effects(skew)), -1);
        double wall = Excess > 0 ? 4 * Blocks[0].GroupCount * Excess / Math.Pow(_factor.FrobeniusNorm(), 2) : 0;

        var working = new ResidualLikelihood(System, products, 0, new Noise(1, 0, IsKnown: true));
        working.At(_factor);
        _derivatives = (working, System.OuterSums(skew, skew) + (wall * SmallMatrix.Identity(_factor.RowCount)));
        return _derivatives.Value;
    }
}
