using System.Numerics;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Model;
using MathNet.Numerics;

namespace GrbLmm.Algorithms.Families;

/// <summary>
/// A row's log-likelihood yη − b(η) + constant, and its derivatives in η. The row-wise methods work on whole
/// registers, so every array needs <see cref="Padding"/> spare entries.
/// </summary>
internal sealed class LabelDistribution(Family family)
{
    // Past these the mean is held, so that sums of weights neither overflow nor turn subnormal.
    private const double LargestLogCount = 80;
    private const double LeastExponent = -200;

    public static int Padding => Vector<double>.Count;

    public Family Family => family;

    /// <summary>The greatest value that yη − b(η) takes.</summary>
    public double Saturated(double label) => family == Family.Poisson && label > 0 ? label * (Math.Log(label) - 1) : 0;

    /// <summary>The part of the log-likelihood that is free of η.</summary>
    public double Constant(double label) => family == Family.Poisson && label > 1 ? -SpecialFunctions.GammaLn(label + 1) : 0;

    /// <summary>Writes the weighted y − b′, b″ and b‴ of <paramref name="count"/> rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Differentiate(
        int count, ReadOnlySpan<double> predictors, ReadOnlySpan<double> labels, ReadOnlySpan<double> weights, Span<double> scores, Span<double> curvatures, Span<double> skews)
    {
        for (int row = 0; row < count; row += Padding)
        {
            Vector<double> eta = new(predictors[row..]), label = new(labels[row..]), weight = new(weights[row..]);
            if (family == Family.Poisson)
            {
                Vector<double> mean = Exp(eta);
                (weight * (label - mean)).CopyTo(scores[row..]);
                (weight * mean).CopyTo(curvatures[row..]);
                (weight * mean).CopyTo(skews[row..]);
                continue;
            }

            // Both probabilities come from the odds of the rarer outcome, so that neither loses its digits.
            Vector<double> odds = Exp(-Vector.Abs(eta)), likelier = Vector<double>.One / (Vector<double>.One + odds), rarer = odds * likelier;
            Vector<double> negative = Vector.LessThan<double>(eta, Vector<double>.Zero);
            Vector<double> yes = Vector.ConditionalSelect(negative, rarer, likelier), no = Vector.ConditionalSelect(negative, likelier, rarer);
            (weight * ((label * no) - ((Vector<double>.One - label) * yes))).CopyTo(scores[row..]);
            (weight * yes * no).CopyTo(curvatures[row..]);
            (weight * yes * no * (no - yes)).CopyTo(skews[row..]);
        }
    }

    /// <summary>Writes yη − b(η) of <paramref name="count"/> rows, perhaps over the predictors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void LogLikelihoods(int count, ReadOnlySpan<double> predictors, ReadOnlySpan<double> labels, Span<double> result)
    {
        for (int row = 0; row < count; row += Padding)
        {
            Vector<double> eta = new(predictors[row..]);
            Vector<double> cumulant = family == Family.Poisson
                ? Exp(eta) * (Vector<double>.One + Vector.MaxNative(eta - new Vector<double>(LargestLogCount), Vector<double>.Zero))
                : Vector.MaxNative(eta, Vector<double>.Zero) + Vector.Log(Vector<double>.One + Exp(-Vector.Abs(eta)));
            ((new Vector<double>(labels[row..]) * eta) - cumulant).CopyTo(result[row..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector<double> Exp(Vector<double> exponent) =>
        Vector.Exp(Vector.ClampNative(exponent, new Vector<double>(LeastExponent), new Vector<double>(LargestLogCount)));
}
