using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>
/// The generalised least-squares fit, on some folds, of the forced columns and the learners that have entered.
/// </summary>
internal sealed class JointFit
{
    private const int MostPenaltyRounds = 40;
    private const double SettledDegreesOfFreedom = 0.01;

    // The least share of a learner's largest scale that its penalty starts at.
    private const double WeakestStart = 1e-9;

    private readonly Combination _target;
    private readonly double _rows;
    private readonly List<Learner> _learners = [];
    private readonly List<Penalty> _penalties = [];
    private NormalEquations _equations;

    /// <param name="forced">The 1 and the forced variables.</param>
    /// <param name="target">What to fit: the label, less any part that is held.</param>
    /// <param name="folds">The folds to fit on.</param>
    /// <param name="rows">How many rows those have.</param>
    /// <param name="expansion">The working model.</param>
    public JointFit(int[] forced, Combination target, bool[] folds, double rows, Expansion expansion)
    {
        (Columns, ForcedCount, _target) = (forced, forced.Length, target);
        (Folds, _rows, Expansion) = (folds, rows, expansion);
        Coefficients = new double[forced.Length];
        _equations = new NormalEquations(expansion.Products, folds, ForcedCount);
    }

    public bool[] Folds { get; }

    public Expansion Expansion { get; private set; }

    /// <summary>The forced columns, then each learner's.</summary>
    public int[] Columns { get; private set; }

    public int ForcedCount { get; }

    public IReadOnlyList<Learner> Learners => _learners;

    /// <summary>By position. The array is replaced, and never changed.</summary>
    public double[] Coefficients { get; private set; }

    public Combination Residual => ResidualOf(Coefficients);

    public FoldProducts Products => _equations.Products;

    /// <summary>The degrees of freedom of the learners.</summary>
    public double Size { get; private set; }

    /// <summary>By position, what the penalties add to the diagonal of M.</summary>
    public double[] Ridges { get; private set; } = [];

    public Combination ResidualOf(double[] coefficients) => new(
        [.. Columns.AsSpan(0, coefficients.Length), .. _target.Columns],
        [.. Array.ConvertAll(coefficients, coefficient => -coefficient), .. _target.Weights]);

    /// <param name="learner">The learner, whose coefficients start at 0.</param>
    /// <param name="strength">Its λ, if that is not to be estimated.</param>
    public void Add(Learner learner, double? strength = null)
    {
        if (learner.PenaltyWeights is { } weights)
        {
            // A start at which about half of the learner's columns are shrunk.
            double[] diagonal = Expansion.Products.Diagonal;
            double[] scales = [.. learner.Variables.Select((column, i) => diagonal[column] / weights[i]).Order()];
            double typical = Math.Max(scales[scales.Length / 2], WeakestStart * scales[^1]);
            _penalties.Add(new Penalty(Columns.Length, weights, strength ?? typical, strength is not null));
        }

        _learners.Add(learner);
        Columns = [.. Columns, .. learner.Variables];
        Coefficients = [.. Coefficients, .. new double[learner.Variables.Length]];
    }

    /// <summary>The λ of the latest penalised learner.</summary>
    public double LatestStrength => _penalties[^1].Strength;

    /// <summary>The fit as it was with fewer learners, ready to be solved again.</summary>
    public JointFit Rewound(int learnerCount, double[]? coefficients = null)
    {
        var fit = new JointFit(Columns[..ForcedCount], _target, Folds, _rows, Expansion);
        _learners[..learnerCount].ForEach(learner => fit.Add(learner));
        fit.Coefficients = coefficients ?? Coefficients[..fit.Columns.Length];
        return fit;
    }

    /// <summary>The fit of the forced columns alone, with the others held at the given coefficients.</summary>
    public JointFit ForcedPart(double[] coefficients)
    {
        Combination whole = ResidualOf(coefficients);
        Combination held = new(whole.Columns[ForcedCount..], whole.Weights[ForcedCount..]);
        return new JointFit(Columns[..ForcedCount], held, Folds, _rows, Expansion)
        {
            Coefficients = coefficients[..ForcedCount],
        };
    }

    public void MoveTo(Expansion expansion)
    {
        Expansion = expansion;
        _equations = new NormalEquations(expansion.Products, Folds, ForcedCount);
    }

    /// <summary>Solves, with each λ at its likeliest.</summary>
    /// <param name="tolerance">How much deviance an iterative solution may leave.</param>
    public void Solve(double tolerance)
    {
        double before = double.NaN;
        for (int round = 0; round < MostPenaltyRounds; round++)
        {
            Ridges = new double[Columns.Length];
            foreach (Penalty penalty in _penalties)
            {
                Vectors.Scale(Ridges.AsSpan(penalty.First, penalty.Weights.Length), penalty.Weights, penalty.Strength);
            }

            _equations.Prepare(Columns, Ridges);
            Coefficients = _equations.Improve(Coefficients, Residual, tolerance * Expansion.Variances.Residual);
            double[] spent = [.. _penalties.Select(DegreesOfFreedomOf)];
            Size = _equations.Rank(ForcedCount, Columns.Length) + spent.Sum()
                - _penalties.Sum(penalty => _equations.Rank(penalty.First, penalty.End));
            if (_penalties.TrueForAll(penalty => penalty.IsHeld) || Math.Abs(Size - before) < SettledDegreesOfFreedom)
            {
                return;
            }

            before = Size;
            UpdateStrengths(spent);
        }
    }

    /// <summary>The same coefficients, with the forced ones fitted in full to what the others leave.</summary>
    public double[] WithForcedRefitted(double[] coefficients)
    {
        double[] step = Products.Times(ResidualOf(coefficients), Columns.AsSpan(0, ForcedCount));
        double[] refitted = [.. coefficients];
        _equations.SolveLeading(step);
        Vectors.AddScaled(refitted.AsSpan(0, ForcedCount), step, 1);
        return refitted;
    }

    /// <summary>The squares of a combination under M.</summary>
    public double SquaresOf(Combination combination) =>
        Vectors.Dot(combination.Weights, Products.Times(combination, combination.Columns));

    // A held λ needs no update, and what it spends is then counted in full.
    private double DegreesOfFreedomOf(Penalty penalty) => penalty.IsHeld
        ? _equations.Rank(penalty.First, penalty.End)
        : Enumerable.Range(penalty.First, penalty.Weights.Length).Sum(_equations.Leverage);

    // The update of Fellner and Schall: a variance is its coefficients' squares over their degrees of freedom.
    private void UpdateStrengths(double[] spent)
    {
        // Bounds one update, which is 0/0 for a learner with nothing to fit.
        const double LargestRatio = 100;
        Noise noise = Expansion.Noise with { Rows = Math.Max(1, _rows - Size - ForcedCount) };
        double variance = noise.Variance(SquaresOf(Residual));
        for (int i = 0; i < _penalties.Count; i++)
        {
            Penalty penalty = _penalties[i];
            double squares = penalty.Weights
                .Select((weight, j) => weight * Math.Pow(Coefficients[penalty.First + j], 2))
                .Sum();
            double ratio = squares > 0 ? variance * spent[i] / squares / penalty.Strength : LargestRatio;
            bool moves = !penalty.IsHeld && (spent[i] > SettledDegreesOfFreedom || ratio < 1);
            double change = moves ? Math.Clamp(ratio, 1 / LargestRatio, LargestRatio) : 1;
            _penalties[i] = penalty with { Strength = penalty.Strength * change };
        }
    }

    private sealed record Penalty(int First, double[] Weights, double Strength, bool IsHeld)
    {
        public int End => First + Weights.Length;
    }
}
