using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.Reports.Reading;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Reports.Analysis;

/// <summary>
/// The distribution of a row's label: given its known groups' effects, and averaged over the others'.
/// </summary>
internal sealed class Response(MixedModel model)
{
    /// <summary>Past this, a tail probability is lost to rounding.</summary>
    public const double LargestQuantileResidual = 7;

    private const double LeastProbability = 1e-15;

    // exp of this is about the largest float, where scores are capped.
    private const double LargestLogMean = 88;

    private readonly double _noise = ConditionalCovariance.NoiseOf(model);

    public LabelFamily Family { get; } = model.LabelFamily;

    public bool IsGaussian => Family.LinkKind == LinkKind.Identity;

    public bool IsBinomial => Family.LinkKind == LinkKind.Logit;

    public double Mean(Observation row) => Mean(row.Predictor, row.OpenVariance);

    /// <summary>The expected label when the linear predictor is normal with the given mean and variance.</summary>
    public double Mean(double predictor, double variance)
    {
        double averaged = Family.Averaged(predictor, variance);
        return IsGaussian ? averaged
            : IsBinomial ? Inside(Family.Mean(averaged))
            : Family.Mean(Math.Clamp(averaged, -LargestLogMean, LargestLogMean));
    }

    /// <summary>How many rows this one stands for. A Gaussian weight is a precision, and scales the residual.</summary>
    public double Frequency(Observation row) => IsGaussian ? 1 : row.Weight / row.Trials;

    public double Pearson(Observation row)
    {
        double mean = Mean(row);
        return (row.Label - mean) / Math.Sqrt(Variance(row, mean));
    }

    /// <summary>The residual on the scale of the linear predictor, to first order, and its precision.</summary>
    public (double Value, double Precision) Working(Observation row)
    {
        double mean = Mean(row), slope = IsGaussian ? 1 : IsBinomial ? mean * (1 - mean) : mean;
        return ((row.Label - mean) / slope, Frequency(row) * slope * slope / Variance(row, mean));
    }

    /// <summary>
    /// A residual that is standard normal if the model is right: Pearson's for a Gaussian label, otherwise Dunn and
    /// Smyth's quantile residual, with <paramref name="uniform"/> placing it within a whole number's step.
    /// </summary>
    public double Standardized(Observation row, double uniform)
    {
        if (IsGaussian)
        {
            return Pearson(row);
        }

        double count = Math.Round(row.Label * row.Trials);
        double probability = IsBinomial || Family.IsCount
            ? double.Lerp(AtMost(row, count - 1), AtMost(row, count), uniform)
            : AtMost(row, row.Label);
        return Math.Clamp(Normal.InvCDF(0, 1, Inside(probability)), -LargestQuantileResidual, LargestQuantileResidual);
    }

    /// <summary>P(y ≤ label), or P(at most so many successes).</summary>
    public double AtMost(Observation row, double label) => row.Trials == 1
        ? Family.AtMost(label, row.Predictor, row.OpenVariance)
        : BinomialFamily.AtMost(label, row.Trials, row.Predictor, row.OpenVariance);

    private static double Inside(double probability) => Math.Clamp(probability, LeastProbability, 1 - LeastProbability);

    // The mean's own variance, plus the average noise around it.
    private double Variance(Observation row, double mean)
    {
        if (IsGaussian)
        {
            return (_noise / row.Weight) + row.OpenVariance;
        }

        double spread = IsBinomial
            ? NormalAverage.Of(eta => Math.Pow(Family.Mean(eta) - mean, 2), row.Predictor, row.OpenVariance)
            : mean * mean * double.ExpM1(Math.Min(row.OpenVariance, LargestLogMean));

        // Every family's variance is a quadratic through 0, and this is its leading coefficient.
        double bend = (Family.Variance(2) / 2) - Family.Variance(1);
        return ((Family.Variance(mean) + (bend * spread)) / row.Trials) + spread;
    }
}
