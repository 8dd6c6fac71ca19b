using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>What a learner would gain in deviance, and what one column would gain with as much evidence.</summary>
internal readonly record struct Gain(int Learner, double Deviance, double Fair);

/// <summary>Turns gradients into learners' gains, by their curvature on all rows after the forced columns.</summary>
internal sealed class Competition
{
    // A feature stays straight unless its spline fits more than noise does one time in a hundred.
    private const double LeastBend = 6.63;

    // Where fewer columns than this are factored, the rows are so many that a pass over them counts.
    private const int FewFactored = 64;

    private readonly int[] _forced;
    private readonly double[] _forcedCurvatures;
    private readonly int[] _firstColumns;
    private readonly double[] _inverseCurvatures;
    private readonly Dictionary<int, GrowingCholesky> _blocks = [];

    public Competition(Learner[] learners, int[] forced, MarginalProducts products, bool[] allFolds)
    {
        (Learners, _forced) = (learners, forced);
        IEnumerable<int> inBlocks = learners.Where(IsBlock).SelectMany(learner => learner.Variables);
        var curvatures = new Curvatures(products, allFolds, forced, inBlocks);
        _forcedCurvatures = Array.ConvertAll(forced, column => products.SquaresOf(column).Marginal);
        (_firstColumns, _inverseCurvatures) = (new int[learners.Length], new double[learners.Length]);
        for (int learner = 0; learner < learners.Length; learner++)
        {
            _firstColumns[learner] = learners[learner].Variables[0];
            if (IsBlock(learners[learner]))
            {
                _blocks[learner] = curvatures.Factor(learners[learner].Variables);
            }
            else
            {
                _inverseCurvatures[learner] = curvatures.InverseOf(_firstColumns[learner]);
            }
        }

        static bool IsBlock(Learner learner) => learner.Variables.Length > 1;
    }

    public Learner[] Learners { get; }

    /// <summary>
    /// Whether it may stand in for a new one, when only Q has changed. The forced columns feel Q most.
    /// </summary>
    public bool StillServes(MarginalProducts products) => products.MostFactored < FewFactored && _forced
        .Select((column, index) => products.SquaresOf(column).Marginal / _forcedCurvatures[index])
        .All(drift => drift is > 1 / Curvatures.ToleratedDrift and < Curvatures.ToleratedDrift);

    /// <param name="learner">The learner.</param>
    /// <param name="gradient">By column.</param>
    /// <param name="variance">σ², times the share of the rows that the gradient is of.</param>
    public Gain GainOf(int learner, Func<int, double> gradient, double variance)
    {
        if (!_blocks.TryGetValue(learner, out GrowingCholesky? factor))
        {
            double slope = gradient(_firstColumns[learner]);
            double single = slope * slope * _inverseCurvatures[learner] / variance;
            return new Gain(learner, single, single);
        }

        double[] parts = Array.ConvertAll(Learners[learner].Variables, column => gradient(column));
        factor.SolveLower(parts);
        bool isSpline = Learners[learner].PenaltyWeights is not null;
        (double gain, double fair, int rank) = (0, 0, 0);
        for (int i = 0; i < parts.Length; i++)
        {
            gain += parts[i] * parts[i] / variance;
            rank += factor.IsIndependent(i) ? 1 : 0;

            // A spline is judged by as many of its smoothest functions as suit it best.
            if (i == parts.Length - 1 || isSpline)
            {
                fair = Math.Max(fair, AsOneColumn(gain, rank));
            }
        }

        return new Gain(learner, gain, !isSpline || fair > LeastBend ? fair : 0);
    }

    /// <summary>
    /// The inactive learners whose fair gain is above a threshold, and at least a share of the best one's, in no order.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public List<Gain> Best(double threshold, double share, double[] gradient, double variance, bool[] isActive)
    {
        List<Gain> best = [.. BlockGains(gradient, variance, isActive).Where(gain => gain.Fair > threshold)];
        double bar = threshold * variance;
        for (int learner = 0; learner < _firstColumns.Length; learner++)
        {
            double slope = gradient[_firstColumns[learner]], squares = slope * slope * _inverseCurvatures[learner];
            if (squares > bar && !isActive[learner])
            {
                best.Add(new Gain(learner, squares / variance, squares / variance));
                bar = Math.Max(bar, share * squares);
            }
        }

        double least = best.Count == 0 ? 0 : share * best.Max(gain => gain.Fair);
        best.RemoveAll(gain => gain.Fair < least);
        return best;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Leftover LeftoverAt(double[] gradient, double variance, bool[] isActive)
    {
        (double largest, double sum, int count) = (0, 0, 0);
        for (int learner = 0; learner < _firstColumns.Length; learner++)
        {
            double slope = gradient[_firstColumns[learner]], squares = slope * slope * _inverseCurvatures[learner];
            if (squares > 0 && !isActive[learner])
            {
                largest = double.MaxNative(largest, squares);
                sum += squares;
                count++;
            }
        }

        double ofBlocks = BlockGains(gradient, variance, isActive).Select(gain => gain.Fair).Append(0).Max();
        return new Leftover(Math.Max(largest / variance, ofBlocks), sum / variance, count);
    }

    private IEnumerable<Gain> BlockGains(double[] gradient, double variance, bool[] isActive) => _blocks.Count == 0
        ? []
        : _blocks.Keys.Where(learner => !isActive[learner])
            .Select(learner => GainOf(learner, column => gradient[column], variance));

    // The χ² with one degree of freedom that has the same tail probability, by Wilson and Hilferty's cube root.
    // The bounds keep it positive for a small gain, and from growing past a large one.
    private static double AsOneColumn(double gain, int rank)
    {
        if (rank <= 1)
        {
            return gain;
        }

        double variance = 2.0 / (9 * rank);
        double normal = (Math.Cbrt(gain / rank) - (1 - variance)) / Math.Sqrt(variance);
        return Math.Clamp(Math.Pow((7.0 / 9) + (normal * Math.Sqrt(2.0 / 9)), 3), gain / rank / rank, gain);
    }
}
