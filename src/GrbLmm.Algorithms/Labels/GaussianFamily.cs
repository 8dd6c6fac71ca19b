using System.Numerics;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Model;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Labels;

/// <summary>A real number with normal noise of variance 1. The model holds σ² itself.</summary>
internal sealed class GaussianFamily : LabelFamily
{
    public static GaussianFamily Instance { get; } = new();

    public override Family Kind => Family.Gaussian;

    public override string Name => "Gaussian";

    public override LinkKind LinkKind => LinkKind.Identity;

    // The root mean squared error.
    public override double Loss(double logLikelihood, double saturated) => Math.Sqrt(2 * Math.Abs(logLikelihood));

    public override double Variance(double mean) => 1;

    public override double LatentVariance(double meanCurvature) => 1;

    public override double AtMost(double label, double predictor, double variance) =>
        Normal.CDF(predictor, Math.Sqrt(1 + variance), label);

    public override string? Refusal(double label) => null;

    public override double Constant(double label) => -Constants.LogSqrt2Pi;

    public override double Saturated(double label) => 0;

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
            (weight * (label - eta)).CopyTo(scores[row..]);
            weight.CopyTo(curvatures[row..]);
            Vector<double>.Zero.CopyTo(skews[row..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void LogLikelihoods(
        int count, ReadOnlySpan<double> predictors, ReadOnlySpan<double> labels, Span<double> result)
    {
        for (int row = 0; row < count; row += Padding)
        {
            Vector<double> eta = new(predictors[row..]), label = new(labels[row..]);
            ((label - eta) * (label - eta) * -0.5).CopyTo(result[row..]);
        }
    }
}
