namespace GrbLmm.MLNet;

/// <summary>How the random effects and the variances are updated in each iteration.</summary>
public enum GrbLmmRule
{
    /// <summary>Keeps the random effects shrunk, and without early stopping ends at the maximum-likelihood fit.</summary>
    Penalized,

    /// <summary>The algorithm of Griesbach, Säfken and Waldmann, as their R package runs it.</summary>
    Published,
}
