using System.Numerics;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Model;
using MathNet.Numerics;
using static GrbLmm.Algorithms.Labels.Exponentials;

namespace GrbLmm.Algorithms.Labels;

/// <summary>A positive amount with variance μ² / shape, with the log link.</summary>
internal sealed class GammaFamily(double shape) : LabelFamily
{
    private readonly double _normalizer = (shape * Math.Log(shape)) - SpecialFunctions.GammaLn(shape);

    public override Family Kind => Family.Gamma;

    public override string Name => "gamma";

    public override LinkKind LinkKind => LinkKind.Log;

    public override double Dispersion => shape;

    public override string DispersionName => "shape";

    /// <summary>The moments of log(y / μ). The variance is the trigamma function at the shape, to within 2%.</summary>
    public (double Mean, double Variance) LogMoments =>
        (SpecialFunctions.DiGamma(shape) - Math.Log(shape), (1 / (shape * shape)) + (1 / (shape + 0.5)));

    public override double Variance(double mean) => mean * mean / shape;

    // Nakagawa and Schielzeth's log-normal approximation.
    public override double LatentVariance(double meanCurvature) => Math.Log(1 + (1 / shape));

    public override double AtMost(double label, double predictor, double variance)
    {
        (double Mean, double Variance) noise = LogMoments;
        return label <= 0 ? 0 : NormalAverage.OfDistribution(
            mean => SpecialFunctions.GammaLowerRegularized(shape, Math.Min(shape * label / mean, double.MaxValue)),
            (Math.Log(label) - noise.Mean, noise.Variance),
            predictor,
            variance);
    }

    public override string? Refusal(double label) => label > 0
        ? null
        : "A gamma label must be above 0. Leave out the rows that are 0, and model them with a binary trainer.";

    public override double Constant(double label) => _normalizer + ((shape - 1) * Math.Log(label));

    public override double Saturated(double label) => -shape * (Math.Log(label) + 1);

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
            Vector<double> scale = weight * shape;
            Vector<double> curvature = scale * label * Exp(-eta);
            (curvature - scale).CopyTo(scores[row..]);
            curvature.CopyTo(curvatures[row..]);
            (-curvature).CopyTo(skews[row..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void LogLikelihoods(
        int count, ReadOnlySpan<double> predictors, ReadOnlySpan<double> labels, Span<double> result)
    {
        for (int row = 0; row < count; row += Padding)
        {
            Vector<double> eta = new(predictors[row..]), label = new(labels[row..]);
            Vector<double> ratio = label * Exp(-eta) * (Vector<double>.One + Excess(-eta));
            ((eta + ratio) * -shape).CopyTo(result[row..]);
        }
    }
}
