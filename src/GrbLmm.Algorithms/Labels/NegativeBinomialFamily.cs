using System.Numerics;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Model;
using MathNet.Numerics;
using static GrbLmm.Algorithms.Labels.Exponentials;

namespace GrbLmm.Algorithms.Labels;

/// <summary>
/// A count with variance μ + μ² / θ, with the log link. ℓ is split so that each part tends to the Poisson's as θ grows.
/// </summary>
internal sealed class NegativeBinomialFamily(double theta) : LabelFamily
{
    // From here on, the terms that StirlingRemainder leaves out are below 1e-17.
    private const double LeastThetaForStirling = 100;

    private readonly double _logGammaOfTheta = SpecialFunctions.GammaLn(theta);

    public override Family Kind => Family.NegativeBinomial;

    public override string Name => "negative binomial";

    public override LinkKind LinkKind => LinkKind.Log;

    public override bool IsCount => true;

    public override double Dispersion => theta;

    public override string DispersionName => "theta";

    public override double Variance(double mean) => mean + (mean * mean / theta);

    // The log-normal approximation. The expected curvature is 1 / (1 / μ + 1 / θ), and only weights take it above θ.
    public override double LatentVariance(double meanCurvature) => Math.Log(1 + (1 / Math.Min(meanCurvature, theta)));

    // The count is Poisson, with a mean that a gamma variable of shape θ multiplies.
    public override double AtMost(double label, double predictor, double variance)
    {
        (double Mean, double Variance) factor = new GammaFamily(theta).LogMoments;
        return label < 0 ? 0 : NormalAverage.OfDistribution(
            mean => SpecialFunctions.BetaRegularized(theta, label + 1, theta / (theta + mean)),
            (Math.Log(label + 0.5) - factor.Mean, (1 / (label + 0.5)) + factor.Variance),
            predictor,
            variance);
    }

    public override string? Refusal(double label) => PoissonFamily.Instance.Refusal(label);

    public override double Constant(double label) =>
        label > 1 ? LogRisingRatio(label) + PoissonFamily.Instance.Constant(label) : 0;

    public override double Saturated(double label) =>
        TimesOwnLog(label) - ((label + theta) * LogOnePlus(label / theta));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Differentiate(
        int count,
        ReadOnlySpan<double> predictors,
        ReadOnlySpan<double> labels,
        ReadOnlySpan<double> weights,
        Span<double> scores,
        Span<double> curvatures,
        Span<double> skews)
    {
        for (int row = 0; row < count; row += Padding)
        {
            Vector<double> eta = new(predictors[row..]), label = new(labels[row..]), weight = new(weights[row..]);
            Vector<double> mean = Exp(eta), size = new(theta);
            Vector<double> inverse = Vector<double>.One / (mean + size);
            Vector<double> success = size * inverse, failure = mean * inverse;
            Vector<double> curvature = weight * (label + size) * success * failure;
            (weight * (label - mean) * success).CopyTo(scores[row..]);
            curvature.CopyTo(curvatures[row..]);
            (curvature * (success - failure)).CopyTo(skews[row..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void LogLikelihoods(
        int count, ReadOnlySpan<double> predictors, ReadOnlySpan<double> labels, Span<double> result)
    {
        for (int row = 0; row < count; row += Padding)
        {
            Vector<double> eta = new(predictors[row..]), label = new(labels[row..]);
            Vector<double> logRatio = LogOnePlus(Exp(eta) / theta) + Excess(eta);
            ((label * eta) - ((label + new Vector<double>(theta)) * logRatio)).CopyTo(result[row..]);
        }
    }

    // log Γ(x) less Stirling's formula.
    private static double StirlingRemainder(double x) =>
        ((1.0 / 12) - (((1.0 / 360) - (1 / (1260 * x * x))) / (x * x))) / x;

    // log(Γ(θ + y) / (Γ(θ) θʸ)). For a large θ the two log-gammas would cancel each other's digits.
    private double LogRisingRatio(double label) => theta < LeastThetaForStirling
        ? SpecialFunctions.GammaLn(theta + label) - _logGammaOfTheta - (label * Math.Log(theta))
        : ((theta + label - 0.5) * LogOnePlus(label / theta)) - label
            + (StirlingRemainder(theta + label) - StirlingRemainder(theta));
}
