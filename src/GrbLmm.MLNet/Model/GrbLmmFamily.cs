namespace GrbLmm.MLNet;

/// <summary>The distribution that a model assumes for its label.</summary>
public enum GrbLmmFamily
{
    /// <summary>A real number with normal noise.</summary>
    Gaussian,

    /// <summary>Yes or no. Coefficients and effects are on the scale of log-odds.</summary>
    Binomial,

    /// <summary>A count. Coefficients and effects are on the scale of its logarithm.</summary>
    Poisson,

    /// <summary>A count with variance μ + μ² / θ. Coefficients and effects are on the scale of its logarithm.</summary>
    NegativeBinomial,

    /// <summary>A positive amount with variance μ² / shape. Coefficients and effects are on the log scale.</summary>
    Gamma,
}
