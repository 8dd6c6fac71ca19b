using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Labels;

/// <summary>
/// Averages over a linear predictor that is normal, as it is when a row's group effects are not known.
/// </summary>
internal static class NormalAverage
{
    private const double Step = 0.4;
    private const int StepsEachSide = 20;

    // A distribution function that rises over less than 1 / √8 of the predictor's deviation falls between the nodes.
    private const double SteepestVarianceRatio = 8;

    // With less noise than this, the incomplete gamma and beta functions are slow, and the logarithm is all but normal.
    private const double LeastNoiseVariance = 1e-4;

    // exp of this is about the largest double.
    private const double LargestPredictor = 700;

    /// <summary>
    /// The trapezoid rule on the normal density, which for smooth integrands is as good as Gauss-Hermite.
    /// </summary>
    public static IReadOnlyList<(double Node, double Weight)> Nodes { get; } =
    [
        .. Enumerable.Range(-StepsEachSide, (2 * StepsEachSide) + 1)
            .Select(step => (step * Step, Step * Normal.PDF(0, 1, step * Step))),
    ];

    public static double Of(Func<double, double> function, double predictor, double variance)
    {
        double deviation = Math.Sqrt(variance);
        return variance == 0
            ? function(predictor)
            : Nodes.Sum(node => node.Weight * function(predictor + (deviation * node.Node)));
    }

    /// <summary>The average of a distribution function under the log or the logit link.</summary>
    /// <param name="atMost">P(y ≤ some label) as a function of exp(η). It falls from 1 to 0.</param>
    /// <param name="fall">The mean and variance of the predictor at which it falls.</param>
    /// <param name="predictor">The predictor's mean.</param>
    /// <param name="variance">The predictor's variance.</param>
    public static double OfDistribution(
        Func<double, double> atMost, (double Mean, double Variance) fall, double predictor, double variance) =>
        fall.Variance < LeastNoiseVariance || variance > SteepestVarianceRatio * fall.Variance
            ? Normal.CDF(predictor, Math.Sqrt(variance + fall.Variance), fall.Mean)
            : Of(eta => atMost(Math.Exp(Math.Clamp(eta, -LargestPredictor, LargestPredictor))), predictor, variance);
}
