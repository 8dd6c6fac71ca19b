using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>Turns gradients into the learners' gains, by their curvature on all rows after the forced columns.</summary>
internal sealed class Competition
{
    // A column that keeps less than this share of its curvature after the forced ones repeats them.
    private const double Collinear = 1e-11;

    // A feature stays straight unless its spline fits more than noise does one time in a hundred.
    private const double LeastBend = 6.63;

    // Curvatures only rank the learners, so on many kept rows a pass is not spent on a smaller change than this.
    private const double ToleratedDrift = 1.25;
    private const int FewFactored = 64;

    private readonly int[] _forced;
    private readonly double[] _forcedCurvatures;
    private readonly int[] _firstColumns;
    private readonly double[] _inverseCurvatures;
    private readonly Dictionary<int, GrowingCholesky> _blocks = [];

    public Competition(Learner[] learners, int[] forced, MarginalProducts products, bool[] allFolds)
    {
        (Learners, _forced) = (learners, forced);
        _forcedCurvatures = Array.ConvertAll(forced, column => products.Diagonal[column]);
        FoldProducts all = products.Over(allFolds);
        double[][] whitened = Whitened(products, all, forced);
        double[] curvatures = [.. products.Diagonal];
        Array.ForEach(whitened, row => Vectors.AddProduct(curvatures, row, row, -1));
        _firstColumns = Array.ConvertAll(learners, learner => learner.Variables[0]);
        _inverseCurvatures = Array.ConvertAll(
            _firstColumns, column => curvatures[column] > Rounding(column) ? 1 / curvatures[column] : 0);
        for (int learner = 0; learner < learners.Length; learner++)
        {
            if (learners[learner].Variables is { Length: > 1 } variables)
            {
                _blocks[learner] = Factor(variables);
            }
        }

        double Rounding(int column) => Math.Max(Collinear * products.Diagonal[column], products.RoundingOf(column));

        GrowingCholesky Factor(int[] variables)
        {
            var factor = new GrowingCholesky();
            foreach (int column in variables)
            {
                double[] row = all.Times(Combination.Of(column), variables.AsSpan(0, factor.Size + 1));
                for (int i = 0; i < row.Length; i++)
                {
                    row[i] -= whitened.Sum(through => through[column] * through[variables[i]]);
                }

                factor.Add(row, Rounding(column));
            }

            return factor;
        }
    }

    public Learner[] Learners { get; }

    /// <summary>Whether it may stand in for a new one, when only Q has changed. The forced columns feel Q most.</summary>
    public bool StillServes(MarginalProducts products) => products.MostFactored < FewFactored && _forced
        .Select((column, index) => products.SquaresOf(column).Marginal / _forcedCurvatures[index])
        .All(drift => drift is > 1 / ToleratedDrift and < ToleratedDrift);

    /// <summary>Writes each learner's gain in deviance, and what one column would gain with as much evidence.</summary>
    /// <param name="gradient">By column.</param>
    /// <param name="variance">σ², times the share of the rows that the gradient is of.</param>
    /// <param name="gains">Receives the gains.</param>
    /// <param name="fairGains">Receives the gains that compare between learners of any size.</param>
    public void Gains(double[] gradient, double variance, double[] gains, double[] fairGains)
    {
        for (int learner = 0; learner < gains.Length; learner++)
        {
            double slope = gradient[_firstColumns[learner]];
            gains[learner] = slope * slope * _inverseCurvatures[learner] / variance;
        }

        gains.CopyTo(fairGains, 0);
        foreach ((int learner, GrowingCholesky factor) in _blocks)
        {
            double[] parts = Array.ConvertAll(Learners[learner].Variables, column => gradient[column]);
            factor.SolveLower(parts);
            (double gain, double fair, int rank) = (0, 0, 0);
            for (int i = 0; i < parts.Length; i++)
            {
                gain += parts[i] * parts[i] / variance;
                rank += factor.IsIndependent(i) ? 1 : 0;

                // A spline is judged by as many of its smoothest functions as suit it best.
                if (i == parts.Length - 1 || Learners[learner].PenaltyWeights is not null)
                {
                    fair = Math.Max(fair, AsOneColumn(gain, rank));
                }
            }

            gains[learner] = gain;
            fairGains[learner] = Learners[learner].PenaltyWeights is null || fair > LeastBend ? fair : 0;
        }
    }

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

    // The products of all columns with an orthonormal basis of the forced ones.
    private static double[][] Whitened(MarginalProducts products, FoldProducts all, int[] forced)
    {
        double[][] rows = products.TimesAll([.. forced.Select(column => (all, Combination.Of(column)))]);
        for (int i = 0; i < rows.Length; i++)
        {
            double whole = rows[i][forced[i]];
            for (int earlier = 0; earlier < i; earlier++)
            {
                Vectors.AddScaled(rows[i], rows[earlier], -rows[earlier][forced[i]]);
            }

            double pivot = rows[i][forced[i]];
            bool isIndependent = pivot > Math.Max(Collinear * whole, products.RoundingOf(forced[i]));
            Vectors.Scale(rows[i], rows[i], isIndependent ? 1 / Math.Sqrt(pivot) : 0);
        }

        return rows;
    }
}
