namespace GrbLmm.Reports.Reading;

/// <summary>A row's label, and what the model expects of it on the scale of the linear predictor.</summary>
/// <param name="Position">The row's place in the data, from 0.</param>
/// <param name="Group">The model's number for its group, or −1 for an unseen group.</param>
/// <param name="Label">y.</param>
/// <param name="Weight">The row's weight, above 0.</param>
/// <param name="FixedPart">The linear predictor at γ = 0, offset included.</param>
/// <param name="GroupPart">z'γ; 0 for an unseen group.</param>
/// <param name="GroupVariance">z'Qz.</param>
internal readonly record struct Observation(long Position, int Group, double Label, double Weight, double FixedPart, double GroupPart, double GroupVariance)
{
    /// <summary>The values of <see cref="RowSample.SmoothFeatures"/>.</summary>
    public float[] SmoothValues { get; init; } = [];

    public bool IsUnseen => Group < 0;

    public double Predictor => FixedPart + GroupPart;

    /// <summary>The variance of the group effects that <see cref="Predictor"/> leaves out.</summary>
    public double OpenVariance => IsUnseen ? GroupVariance : 0;
}
