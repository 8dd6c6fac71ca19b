namespace GrbLmm.Algorithms.Model;

/// <summary>The distribution of the label. Saved models hold these numbers.</summary>
internal enum Family
{
    Gaussian,
    Binomial,
    Poisson,
    NegativeBinomial,
    Gamma,
}
