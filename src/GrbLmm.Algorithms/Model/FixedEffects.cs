namespace GrbLmm.Algorithms.Model;

/// <summary>
/// The population part of a model, on the data's own scale. Its variables are the features followed by the slope
/// variables. A slope variable has a coefficient of its own only when no feature repeats it.
/// </summary>
internal sealed record FixedEffects
{
    /// <summary>β₀.</summary>
    public required double Intercept { get; init; }

    /// <summary>β, by variable; 0 where never selected.</summary>
    public required double[] Coefficients { get; init; }

    /// <summary>The weighted training mean of each variable.</summary>
    public required double[] Means { get; init; }

    /// <summary>The weighted training standard deviation of each variable.</summary>
    public required double[] StandardDeviations { get; init; }

    /// <summary>The variables that differ between groups but never within one, ascending.</summary>
    public int[] GroupConstant { get; init; } = [];

    /// <summary>
    /// The slope variables that no feature repeats and that were therefore candidates, as variable indices.
    /// </summary>
    public int[] AddedSlopes { get; init; } = [];

    /// <summary>Smooth deviations, added on top of their features' linear effects.</summary>
    public IReadOnlyList<SmoothTerm> SmoothTerms { get; init; } = [];

    public required FixedUncertainty Uncertainty { get; init; }

    /// <summary>A variable's linear and smooth effect at a value, relative to its training mean.</summary>
    public double EffectAt(int variable, double value)
    {
        double mean = Means[variable];
        IEnumerable<SmoothTerm> curves = SmoothTerms.Where(term => term.Feature == variable);
        return (Coefficients[variable] * (value - mean)) + curves.Sum(term => term.ValueAt(value) - term.ValueAt(mean));
    }
}
