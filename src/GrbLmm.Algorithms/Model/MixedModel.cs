namespace GrbLmm.Algorithms.Model;

/// <summary>The distribution of the label, each with its canonical link.</summary>
internal enum Family
{
    Gaussian,
    Binomial,
    Poisson,
}

/// <summary>A fitted model: link(E y) = offset + β₀ + x'β + Σ f(xⱼ) + z'γᵢ.</summary>
internal sealed record MixedModel
{
    public Family Family { get; init; } = Family.Gaussian;

    public required FixedEffects Fixed { get; init; }

    public required RandomEffects Random { get; init; }

    /// <summary>σ², the variance of a row of weight 1. It is 1 outside the Gaussian family.</summary>
    public required double ResidualVariance { get; init; }

    public required TrainingRecord Training { get; init; }

    public IReadOnlyList<FitWarning> Warnings { get; init; } = [];
}
