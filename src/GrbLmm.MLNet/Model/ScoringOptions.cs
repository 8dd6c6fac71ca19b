namespace GrbLmm.MLNet.Model;

/// <summary>What a transformer outputs beyond its score.</summary>
internal sealed record ScoringOptions
{
    /// <summary>The coverage of the prediction interval columns, or null for none.</summary>
    public double? IntervalLevel { get; init; }

    /// <summary>
    /// Outside the Gaussian family: whether an unseen group's prediction is averaged over γ, or taken at γ = 0.
    /// </summary>
    public bool AverageOverGroups { get; init; }

    /// <summary>A classifier predicts true where its score, the log-odds, is above this.</summary>
    public float Threshold { get; init; }
}
