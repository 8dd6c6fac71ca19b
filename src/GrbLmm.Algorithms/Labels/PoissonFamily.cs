using System.Numerics;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Model;
using MathNet.Numerics;
using static GrbLmm.Algorithms.Labels.Exponentials;

namespace GrbLmm.Algorithms.Labels;

/// <summary>A count whose variance is its mean, with the log link.</summary>
internal sealed class PoissonFamily : LabelFamily
{
    public static PoissonFamily Instance { get; } = new();

    public override Family Kind => Family.Poisson;

    public override string Name => "Poisson";

    public override LinkKind LinkKind => LinkKind.Log;

    public override bool IsCount => true;

    public override double Variance(double mean) => mean;

    // Nakagawa and Schielzeth's log-normal approximation. The curvature is the mean count.
    public override double LatentVariance(double meanCurvature) => Math.Log(1 + (1 / meanCurvature));

    // y ≤ k exactly when a gamma variable of shape k + 1 exceeds the mean.
    public override double AtMost(double label, double predictor, double variance) => label < 0
        ? 0
        : NormalAverage.OfDistribution(
            mean => SpecialFunctions.GammaUpperRegularized(label + 1, mean),
            (Math.Log(label + 0.5), 1 / (label + 0.5)),
            predictor,
            variance);

    public override string? Refusal(double label) => label >= 0 && double.IsInteger(label)
        ? null
        : "A count must be a whole number, 0 or more. "
            + "For a rate, give the count as the label and the logarithm of the exposure as the offset.";

    public override double Constant(double label) => label > 1 ? -SpecialFunctions.GammaLn(label + 1) : 0;

    public override double Saturated(double label) => TimesOwnLog(label) - label;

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
            Vector<double> mean = Exp(eta);
            (weight * (label - mean)).CopyTo(scores[row..]);
            (weight * mean).CopyTo(curvatures[row..]);
            (weight * mean).CopyTo(skews[row..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void LogLikelihoods(
        int count, ReadOnlySpan<double> predictors, ReadOnlySpan<double> labels, Span<double> result)
    {
        for (int row = 0; row < count; row += Padding)
        {
            Vector<double> eta = new(predictors[row..]), label = new(labels[row..]);
            ((label * eta) - (Exp(eta) * (Vector<double>.One + Excess(eta)))).CopyTo(result[row..]);
        }
    }
}
