using GrbLmm.Algorithms.Labels;

namespace GrbLmm.Algorithms.Model;

/// <summary>A fitted model: link(E y) = offset + β₀ + x'β + Σ f(xⱼ) + Σ zₖ'γₖᵢ.</summary>
internal sealed record MixedModel
{
    public Family Family { get; init; } = Family.Gaussian;

    /// <summary>θ of the negative binomial, or the gamma's shape. Otherwise 1.</summary>
    public double Dispersion { get; init; } = 1;

    public LabelFamily LabelFamily => LabelFamily.Of(Family, Dispersion);

    public required FixedEffects Fixed { get; init; }

    /// <summary>The random terms; at least one.</summary>
    public IReadOnlyList<RandomEffects> Terms { get; init; } = [];

    /// <summary>The first of <see cref="Terms"/>.</summary>
    public RandomEffects Random
    {
        get => Terms[0];
        init => Terms = [value, .. Terms.Skip(1)];
    }

    /// <summary>σ², the variance of a row of weight 1. It is 1 outside the Gaussian family.</summary>
    public required double ResidualVariance { get; init; }

    public required TrainingRecord Training { get; init; }

    /// <summary>Empty unless features were kept, or nothing was selected or shrunk.</summary>
    public InferenceRecord Inference { get; init; } = new();

    public IReadOnlyList<FitWarning> Warnings { get; init; } = [];
}
