using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Families;

/// <summary>
/// A weighted Gaussian model with σ² = 1 whose likelihood has, at one β and Q, the same gradient in β as the Laplace
/// approximation. Its effects are the modes plus δ, so its gradient in Q agrees too, once Σδδ' is taken off.
/// </summary>
internal sealed class WorkingModel
{
    // These floors keep the working label finite where a mean has reached 0 or 1. They leave the gradient as it is.
    private const double LargestResidual = 1e8;
    private const double LeastCurvature = 1e-14;

    // A variable that stays within this many standard deviations of its mean has no rare values to speak of.
    private const double LightTail = 6;

    // The working weights leave a variable less than this share of its variance only if they single out a few of its values.
    private const double LeastSpreadShare = 0.25;

    private readonly FamilyData _data;
    private readonly TrainingSet _working;
    private readonly double[][] _skewProducts;
    private readonly float[] _influence;
    private readonly double[] _reaches;

    /// <param name="data">The rows.</param>
    /// <param name="likelihood">Over all folds.</param>
    /// <param name="fixedPart">offset + β₀ + Xβ by row.</param>
    /// <param name="factor">L, with Q = LL'.</param>
    /// <param name="foldOfGroup">The problem's folds, or unions of them.</param>
    /// <param name="workers">The threads to use.</param>
    public WorkingModel(FamilyData data, LaplaceLikelihood likelihood, double[] fixedPart, Matrix<double> factor, int[] foldOfGroup, Workers workers)
    {
        _data = data;
        _reaches = new double[data.Features.Layout.VariableCount];
        _influence = new float[data.RowCount];
        double[] labels = new double[data.RowCount];
        float[] weights = new float[data.RowCount];
        _skewProducts = likelihood.Visit(fixedPart, 0, factor, LaplaceLikelihood.Close, factor.RowCount * factor.RowCount, (group, rows, sums) =>
        {
            group.Differentiate();
            RowMajor.AddOuterProduct(sums, 1, group.Skew);
            Span<double> scores = group.Scores, curvatures = group.Curvatures, predictors = group.Predictors;
            for (int i = 0, row = rows.First; i < rows.Count; i++, row++)
            {
                double floor = double.MaxNative(Math.Abs(scores[i]) * (1 / LargestResidual), LeastCurvature * data.Weights[row]);
                weights[row] = ToSingle(double.MaxNative(curvatures[i], floor));
                labels[row] = predictors[i] - data.Offsets[row] + (scores[i] / weights[row]);
                _influence[row] = ToSingle(curvatures[i] + Math.Abs(scores[i]));
            }
        });

        GroupedStatistics own = data.Problem.Statistics;
        Folded = data.Features.Summarize(labels, weights, own.Plan, own.Groups, workers).Fold(foldOfGroup, data.Problem.All.Data.Basis, compress: false, workers);
        _working = TrainingSet.All(Folded);
    }

    public FoldedData Folded { get; }

    /// <summary>Σδδ' over the groups of some of the problem's folds, row-major.</summary>
    public double[] SkewProducts(bool[] folds) => LaplaceLikelihood.Total(_skewProducts, folds);

    /// <summary>How far a unit of a coefficient moves the predictor in the rows that determine it: 1 for a rare indicator.</summary>
    public double Reach(int variable) => _reaches[variable] > 0 ? _reaches[variable] : _reaches[variable] = ComputeReach(variable);

    private static float ToSingle(double weight) => (float)double.ClampNative(weight, 1e-37, 1e37);

    private double ComputeReach(int variable)
    {
        TrainingSet all = _data.Problem.All;
        double mean = _data.Features.Shift[variable] + all.Means[variable], deviation = Math.Sqrt(all.Spreads[variable] / all.Weight);
        double farthest = new[] { _data.WithEvent[variable], _data.WithoutEvent[variable] }.Max(range => Math.Max(range.Highest - mean, mean - range.Lowest));
        if (farthest <= LightTail * deviation && _working.Spreads[variable] / _working.Weight >= LeastSpreadShare * deviation * deviation)
        {
            return Math.Min(farthest, 2 * deviation);
        }

        // √(Σx⁴/Σx²) without the rows that are fitted as certain. Where labels are separated it shrinks as β grows.
        double[] values = _data.Features.Column(variable);
        double second = 0, fourth = 0;
        for (int row = 0; row < values.Length; row++)
        {
            double centered = values[row] - _working.Means[variable], square = centered * centered;
            second += _influence[row] * square;
            fourth += _influence[row] * square * square;
        }

        return second > 0 ? Math.Sqrt(fourth / second) : farthest;
    }
}
