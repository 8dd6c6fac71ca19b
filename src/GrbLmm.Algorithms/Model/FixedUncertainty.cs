namespace GrbLmm.Algorithms.Model;

/// <summary>
/// The sampling variance of the fixed part, as if the selected variables had been fitted without shrinkage.
/// </summary>
internal sealed record FixedUncertainty
{
    /// <summary>The variables that <see cref="Covariance"/> covers.</summary>
    public int[] Variables { get; init; } = [];

    /// <summary>
    /// The row-major covariance of the coefficients of [1, variables − their means]. Empty where it is not known;
    /// <see cref="NewGroupVariance"/> then stands in for it.
    /// </summary>
    public double[] Covariance { get; init; } = [];

    /// <summary>The variance of the population prediction, averaged over the training rows.</summary>
    public required double NewGroupVariance { get; init; }

    /// <summary>The same for known groups, whose effects absorb most of the error.</summary>
    public required double KnownGroupVariance { get; init; }

    /// <summary>How many parameters the fixed part spent, the intercept included.</summary>
    public required double DegreesOfFreedom { get; init; }
}
