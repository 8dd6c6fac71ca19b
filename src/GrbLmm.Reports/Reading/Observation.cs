namespace GrbLmm.Reports.Reading;

/// <summary>A row's label, and what the model expects of it on the scale of the linear predictor.</summary>
/// <param name="Position">The row's place in the data, from 0.</param>
/// <param name="Label">y; with trials, the share of successes.</param>
/// <param name="Weight">The row's weight, above 0; with trials, times their number.</param>
/// <param name="FixedPart">The linear predictor at γ = 0, offset included.</param>
internal readonly record struct Observation(long Position, double Label, double Weight, double FixedPart)
{
    public double Trials { get; init; } = 1;

    /// <summary>The model's number for the row's group of the first term, or −1 for an unseen one.</summary>
    public int Group { get; init; }

    /// <summary>Whether its group of any term is unseen.</summary>
    public bool IsUnseen { get; init; }

    /// <summary>Σ z'γ over the terms whose group is known.</summary>
    public double GroupPart { get; init; }

    /// <summary>Σ z'Qz over all terms.</summary>
    public double GroupVariance { get; init; }

    /// <summary>Σ z'Qz over the terms whose group is unseen, which <see cref="Predictor"/> leaves out.</summary>
    public double OpenVariance { get; init; }

    /// <summary>The values of <see cref="RowSample.SmoothFeatures"/>.</summary>
    public float[] SmoothValues { get; init; } = [];

    public double Predictor => FixedPart + GroupPart;

    /// <summary>The row as if none of its groups were known.</summary>
    public Observation WithoutGroups() => this with { GroupPart = 0, OpenVariance = GroupVariance };
}
