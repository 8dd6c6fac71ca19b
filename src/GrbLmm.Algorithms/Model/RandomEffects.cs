using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Model;

/// <summary>
/// One random term of a model, for z = [1, slope variables − <see cref="SlopeCenters"/>]. Around the variables' own
/// zero, Q would be singular to double precision for a slope such as a Unix time.
/// </summary>
internal sealed record RandomEffects
{
    private readonly int[]? _slopes;
    private readonly double[]? _ownInformation;

    /// <summary>Whether z starts with the 1.</summary>
    public required bool HasIntercept { get; init; }

    /// <summary>This term's slope variables, as indices into the model's. All of them unless given.</summary>
    public int[] Slopes
    {
        get => _slopes ?? [.. Enumerable.Range(0, SlopeCenters.Length)];
        init => _slopes = value;
    }

    /// <summary>
    /// For each of <see cref="Slopes"/>, a value that float32 holds exactly. All 0 without an intercept.
    /// </summary>
    public required double[] SlopeCenters { get; init; }

    /// <summary>Q, row-major q × q. It may be singular.</summary>
    public required double[] Covariance { get; init; }

    /// <summary>The mean of z'Qz over the training rows.</summary>
    public double MeanVariance { get; init; }

    /// <summary>The ids. Those of a grouping by several columns are made by <see cref="CombinedId"/>.</summary>
    public required GroupIds Groups { get; init; }

    /// <summary>γᵢ: q values per group, in the order of <see cref="Groups"/>.</summary>
    public required double[] Effects { get; init; }

    /// <summary>
    /// Zᵢ'WᵢZᵢ, row-major q × q per group, with W the row weights (the working weights outside the Gaussian family).
    /// The conditional covariance of γᵢ is (this / σ² + Q⁻¹)⁻¹. With several terms this is the effective
    /// information: the one for which that formula gives γᵢ's block of the joint conditional covariance.
    /// </summary>
    public required double[] Information { get; init; }

    /// <summary>
    /// Zᵢ'WᵢZᵢ itself, which gives γᵢ's covariance if the other terms' effects are held. With one term it need not be
    /// set, since it is <see cref="Information"/>.
    /// </summary>
    public double[] OwnInformation
    {
        get => _ownInformation is [_, ..] ? _ownInformation : Information;
        init => _ownInformation = value;
    }

    /// <summary>q, the number of effects per group.</summary>
    public int Dimension => SlopeCenters.Length + (HasIntercept ? 1 : 0);

    /// <summary>Writes a row's z, given all the model's slope variables.</summary>
    public void WriteDesign(ReadOnlySpan<float> slopes, Span<double> z)
    {
        z[0] = 1;
        Span<double> centered = z[(HasIntercept ? 1 : 0)..];
        for (int slope = 0; slope < SlopeCenters.Length; slope++)
        {
            centered[slope] = slopes[_slopes?[slope] ?? slope] - SlopeCenters[slope];
        }
    }

    /// <summary>z'Qz.</summary>
    public double VarianceAt(ReadOnlySpan<double> z) => Math.Max(SmallMatrix.Bilinear(z, Covariance, z), 0);

    public ReadOnlySpan<double> EffectsOf(int group) => Effects.AsSpan(group * Dimension, Dimension);
}
