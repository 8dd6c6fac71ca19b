using System.Numerics;
using GrbLmm.Algorithms.Model;

namespace GrbLmm.Algorithms.Labels;

/// <summary>
/// Everything that depends on the label's distribution. A row's log-density ℓ is what <see cref="LogLikelihoods"/>
/// writes plus <see cref="Constant"/>. The row-wise methods work on whole registers, so every array needs
/// <see cref="Padding"/> spare entries.
/// </summary>
internal abstract class LabelFamily
{
    public static int Padding => Vector<double>.Count;

    public abstract Family Kind { get; }

    /// <summary>The family's name within a sentence.</summary>
    public abstract string Name { get; }

    public abstract LinkKind LinkKind { get; }

    /// <summary>θ of the negative binomial, or the gamma's shape. Larger means less noise. Otherwise 1.</summary>
    public virtual double Dispersion => 1;

    /// <summary>What the field calls <see cref="Dispersion"/>, or null where there is none to estimate.</summary>
    public virtual string? DispersionName => null;

    public bool HasDispersion => DispersionName is not null;

    /// <summary>Whether the label is Poisson given its mean, which may itself be noisy.</summary>
    public virtual bool IsCount => false;

    public static LabelFamily Of(Family family, double dispersion = 1) => family switch
    {
        Family.Gaussian => GaussianFamily.Instance,
        Family.Binomial => BinomialFamily.Instance,
        Family.Poisson => PoissonFamily.Instance,
        Family.NegativeBinomial => new NegativeBinomialFamily(dispersion),
        Family.Gamma => new GammaFamily(dispersion),
        _ => throw new ArgumentOutOfRangeException(nameof(family), family, "There is no such family."),
    };

    public double Link(double mean) => LinkKind switch
    {
        LinkKind.Logit => Math.Log(mean / (1 - mean)),
        LinkKind.Log => Math.Log(mean),
        _ => mean,
    };

    public double Mean(double predictor) => LinkKind switch
    {
        LinkKind.Logit => 1 / (1 + Math.Exp(-predictor)),
        LinkKind.Log => Math.Exp(predictor),
        _ => predictor,
    };

    /// <summary>
    /// The link of the label's mean when the linear predictor is normal with the given mean and variance.
    /// </summary>
    public virtual double Averaged(double predictor, double variance) =>
        LinkKind == LinkKind.Log ? predictor + (variance / 2) : predictor;

    /// <summary>The deviance, or a more usual loss, from the rows' mean ℓ and its greatest value.</summary>
    public virtual double Loss(double logLikelihood, double saturated) => 2 * (saturated - logLikelihood);

    /// <summary>The label's variance. A Gaussian label's is in units of σ², as is all else about it here.</summary>
    public abstract double Variance(double mean);

    /// <summary>The noise on the linear predictor's scale, for the ICC and R², given the rows' mean −ℓ″.</summary>
    public abstract double LatentVariance(double meanCurvature);

    /// <summary>P(y ≤ label) when the linear predictor is normal with the given mean and variance.</summary>
    public abstract double AtMost(double label, double predictor, double variance);

    /// <summary>The cure for a finite label that this family cannot have, or null for one that it can.</summary>
    public abstract string? Refusal(double label);

    /// <summary>The part of ℓ that is free of η. It may depend on <see cref="Dispersion"/>.</summary>
    public abstract double Constant(double label);

    /// <summary>The greatest value that <see cref="LogLikelihoods"/> takes for this label.</summary>
    public abstract double Saturated(double label);

    /// <summary>Writes the weighted ℓ′, −ℓ″ and −ℓ‴ by η of <paramref name="count"/> rows.</summary>
    public abstract void Differentiate(
        int count,
        ReadOnlySpan<double> predictors,
        ReadOnlySpan<double> labels,
        ReadOnlySpan<double> weights,
        Span<double> scores,
        Span<double> curvatures,
        Span<double> skews);

    /// <summary>
    /// Writes ℓ − <see cref="Constant"/> of <paramref name="count"/> rows, perhaps over the predictors.
    /// </summary>
    public abstract void LogLikelihoods(
        int count, ReadOnlySpan<double> predictors, ReadOnlySpan<double> labels, Span<double> result);
}
