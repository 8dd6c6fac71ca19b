namespace GrbLmm.MLNet;

/// <summary>The boosting algorithm.</summary>
public enum GrbLmmRule
{
    /// <summary>
    /// Boosts with the random effects integrated out, and without early stopping ends at the maximum-likelihood fit.
    /// </summary>
    Penalized,

    /// <summary>The algorithm of Griesbach, Säfken and Waldmann, as their R package runs it.</summary>
    Published,
}
