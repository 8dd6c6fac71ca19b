using System.Numerics;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Model;
using MathNet.Numerics;
using static GrbLmm.Algorithms.Labels.Exponentials;

namespace GrbLmm.Algorithms.Labels;

/// <summary>
/// Yes or no, with the logit link. k successes of n trials are the label k / n with n times the weight, and add
/// <see cref="LogChoose"/> to ℓ.
/// </summary>
internal sealed class BinomialFamily : LabelFamily
{
    /// <summary>
    /// Past this the rarer outcome's probability would underflow, and the averaged log-odds are linear.
    /// </summary>
    public const double LargestAveragedLogOdds = 500;

    public static BinomialFamily Instance { get; } = new();

    public override Family Kind => Family.Binomial;

    public override string Name => "binomial";

    public override LinkKind LinkKind => LinkKind.Logit;

    /// <summary>The cure for a finite count of successes and of trials that cannot be, or null if they can.</summary>
    public static string? Refusal(double successes, double trials) =>
        successes >= 0 && successes <= trials && double.IsInteger(successes) && double.IsInteger(trials)
            ? null
            : "Successes and trials must be whole numbers, with the successes between 0 and the trials.";

    public static double LogChoose(double successes, double trials) => successes == 0 || successes == trials
        ? 0
        : -Math.Log(trials + 1) - SpecialFunctions.BetaLn(successes + 1, trials - successes + 1);

    /// <summary>P(at most so many successes) when the log-odds are normal with the given mean and variance.</summary>
    public static double AtMost(double successes, double trials, double predictor, double variance)
    {
        if (successes < 0 || successes >= trials)
        {
            return successes < 0 ? 0 : 1;
        }

        // The chance falls where the probability passes a beta variable, whose log-odds have about these moments.
        (double yes, double no) = (successes + 0.5, trials - successes - 0.5);
        return NormalAverage.OfDistribution(
            odds => SpecialFunctions.BetaRegularized(trials - successes, successes + 1, 1 / (1 + odds)),
            (Math.Log(yes / no), (1 / yes) + (1 / no)),
            predictor,
            variance);
    }

    public override double Averaged(double predictor, double variance)
    {
        if (variance == 0)
        {
            return predictor;
        }

        double held = Math.Clamp(predictor, -LargestAveragedLogOdds, LargestAveragedLogOdds);
        double odds = NormalAverage.Of(Mean, held, variance) / NormalAverage.Of(Mean, -held, variance);
        return Math.Log(odds) + (predictor - held);
    }

    // The log-loss.
    public override double Loss(double logLikelihood, double saturated) => -logLikelihood;

    public override double Variance(double mean) => mean * (1 - mean);

    // The variance of the logistic distribution.
    public override double LatentVariance(double meanCurvature) => Math.PI * Math.PI / 3;

    public override double AtMost(double label, double predictor, double variance) =>
        AtMost(label, trials: 1, predictor, variance);

    public override string? Refusal(double label) => label is 0 or 1 ? null : "A binomial label must be 0 or 1.";

    public override double Constant(double label) => 0;

    public override double Saturated(double label) => TimesOwnLog(label) + TimesOwnLog(1 - label);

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

            // Both probabilities come from the odds of the rarer outcome, so that neither loses its digits.
            Vector<double> odds = Exp(-Vector.Abs(eta));
            Vector<double> likelier = Vector<double>.One / (Vector<double>.One + odds), rarer = odds * likelier;
            Vector<double> negative = Vector.LessThan<double>(eta, Vector<double>.Zero);
            Vector<double> yes = Vector.ConditionalSelect(negative, rarer, likelier);
            Vector<double> no = Vector.ConditionalSelect(negative, likelier, rarer);
            (weight * ((label * no) - ((Vector<double>.One - label) * yes))).CopyTo(scores[row..]);
            (weight * yes * no).CopyTo(curvatures[row..]);
            (weight * yes * no * (no - yes)).CopyTo(skews[row..]);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void LogLikelihoods(
        int count, ReadOnlySpan<double> predictors, ReadOnlySpan<double> labels, Span<double> result)
    {
        for (int row = 0; row < count; row += Padding)
        {
            Vector<double> eta = new(predictors[row..]), label = new(labels[row..]);
            Vector<double> rest = Vector.Log(Vector<double>.One + Exp(-Vector.Abs(eta)));
            ((label * eta) - (Vector.MaxNative(eta, Vector<double>.Zero) + rest)).CopyTo(result[row..]);
        }
    }
}
