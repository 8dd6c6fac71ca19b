namespace GrbLmm.MLNet.Formulas;

/// <summary>What a design depends on besides its formula and its data.</summary>
internal sealed record DesignSettings
{
    public GrbLmmFamily Family { get; init; }

    /// <summary>Whether the trainer is a classifier, which needs a Boolean label.</summary>
    public bool IsClassifier { get; init; }

    public string Features { get; init; } = GrbLmmOptionsBase.DefaultFeatures;

    public string? Weight { get; init; }

    /// <summary>A column that is added to the formula's offsets.</summary>
    public string? Offset { get; init; }

    /// <summary>The column of trials, for a label that is not written with <c>cbind</c>.</summary>
    public string? Trials { get; init; }

    /// <summary>Whether features are coded as ML.NET's own steps do it: a slot for each level, and true as 1.</summary>
    public bool OneHot { get; init; }

    /// <summary>Whether a slope that is no feature gets a fixed effect, as it does without a formula.</summary>
    public bool AddsSlopes { get; init; }

    /// <summary>Whether a Gaussian label may get an origin, which the caller must then add to the scores.</summary>
    public bool ShiftLabel { get; init; }
}
