namespace GrbLmm.MLNet.Model;

/// <summary>The columns that a model was trained on, by role.</summary>
internal sealed record ModelColumns
{
    public required string Label { get; init; }

    public required string Features { get; init; }

    /// <summary>One name per slot of the feature vector.</summary>
    public required IReadOnlyList<string> FeatureNames { get; init; }

    public required GroupColumn Group { get; init; }

    public IReadOnlyList<string> Slopes { get; init; } = [];

    public string? Weight { get; init; }

    /// <summary>A column added to the linear predictor as it is, such as the logarithm of an exposure.</summary>
    public string? Offset { get; init; }
}
