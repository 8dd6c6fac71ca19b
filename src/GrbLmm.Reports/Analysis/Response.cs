using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.Reports.Reading;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Reports.Analysis;

/// <summary>The distribution of a row's label: given its group's effects, or averaged over them for an unseen group.</summary>
internal sealed class Response(MixedModel model)
{
    /// <summary>Past this, a tail probability is lost to rounding.</summary>
    public const double LargestQuantileResidual = 7;

    private const double LargestPredictor = 88;

    // The trapezoid rule on the standard normal density.
    private static readonly (double Node, double Weight)[] Nodes = [.. Enumerable.Range(-12, 25).Select(step => (step / 2.0, Normal.PDF(0, 1, step / 2.0) / 2))];

    private readonly double _noise = ConditionalCovariance.NoiseOf(model);

    public bool CanBe(double label) => model.Family switch
    {
        Family.Binomial => label is 0 or 1,
        Family.Poisson => label >= 0,
        _ => true,
    };

    public double Mean(Observation row) => Mean(row.Predictor, row.OpenVariance);

    /// <summary>The expected label when the linear predictor is normal with the given mean and variance.</summary>
    public double Mean(double predictor, double variance) => model.Family switch
    {
        Family.Binomial => Math.Clamp(Average(SpecialFunctions.Logistic, predictor, variance), 1e-15, 1 - 1e-15),
        Family.Poisson => Count(predictor + (variance / 2)),
        _ => predictor,
    };

    /// <summary>How many rows this one stands for. A Gaussian weight is a precision instead, and scales the residual.</summary>
    public double Frequency(Observation row) => model.Family == Family.Gaussian ? 1 : row.Weight;

    public double Pearson(Observation row)
    {
        double mean = Mean(row);
        return (row.Label - mean) / Math.Sqrt(Variance(row, mean));
    }

    /// <summary>The residual on the scale of the linear predictor, to first order, and its precision.</summary>
    public (double Value, double Precision) Working(Observation row)
    {
        double mean = Mean(row), slope = model.Family == Family.Gaussian ? 1 : UnitVariance(mean);
        return ((row.Label - mean) / slope, Frequency(row) * slope * slope / Variance(row, mean));
    }

    /// <summary>
    /// A residual that is standard normal if the model is right: Pearson's for a Gaussian label, otherwise Dunn and
    /// Smyth's randomised quantile residual, with <paramref name="uniform"/> placing it within the label's step.
    /// </summary>
    public double Standardized(Observation row, double uniform)
    {
        if (model.Family == Family.Gaussian)
        {
            return Pearson(row);
        }

        double label = Math.Round(row.Label);
        double probability = double.Lerp(AtMost(row, label - 1), AtMost(row, label), uniform);
        return Math.Clamp(Normal.InvCDF(0, 1, Math.Clamp(probability, 1e-15, 1 - 1e-15)), -LargestQuantileResidual, LargestQuantileResidual);
    }

    /// <summary>P(y ≤ count) for a binomial or Poisson label.</summary>
    public double AtMost(Observation row, double count) =>
        count < 0 ? 0
        : model.Family == Family.Binomial ? (count < 1 ? 1 - Mean(row) : 1)
        : PoissonAtMost(count, row.Predictor, row.OpenVariance);

    // y ≤ k exactly when a Gamma(k + 1) variable exceeds the mean. For a large k its logarithm is close to normal,
    // whereas the incomplete gamma function is slow, and too steep for the quadrature.
    private static double PoissonAtMost(double count, double predictor, double variance) => count > 10_000 || count * variance > 8
        ? Normal.CDF(predictor, Math.Sqrt(variance + (1 / (count + 0.5))), Math.Log(count + 0.5))
        : Average(value => SpecialFunctions.GammaUpperRegularized(count + 1, Count(value)), predictor, variance);

    private static double Count(double predictor) => Math.Exp(Math.Clamp(predictor, -LargestPredictor, LargestPredictor));

    private static double Average(Func<double, double> function, double mean, double variance)
    {
        if (variance == 0)
        {
            return function(mean);
        }

        double sum = 0, deviation = Math.Sqrt(variance);
        foreach ((double node, double weight) in Nodes)
        {
            sum += weight * function(mean + (deviation * node));
        }

        return sum;
    }

    private double UnitVariance(double mean) => model.Family == Family.Binomial ? mean * (1 - mean) : mean;

    private double Variance(Observation row, double mean) => model.Family switch
    {
        Family.Gaussian => (_noise / row.Weight) + row.OpenVariance,
        Family.Poisson => mean + (mean * mean * double.ExpM1(Math.Min(row.OpenVariance, LargestPredictor))),
        _ => UnitVariance(mean),
    };
}
