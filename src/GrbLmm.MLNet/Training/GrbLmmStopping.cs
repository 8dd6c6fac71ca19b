namespace GrbLmm.MLNet;

/// <summary>How the iteration to stop at is chosen.</summary>
public enum GrbLmmStopping
{
    /// <summary>
    /// The greatest marginal likelihood of held-out groups. Under <see cref="GrbLmmRule.Published"/>, the least squared
    /// error of their population prediction.
    /// </summary>
    CrossValidation,

    /// <summary>
    /// The greatest marginal likelihood of held-out groups. Under the default rule it is the same as
    /// <see cref="CrossValidation"/>.
    /// </summary>
    HeldOutLikelihood,

    /// <summary>The least corrected AIC. It tends to select more features.</summary>
    Aicc,

    /// <summary>
    /// No early stopping: the given number of iterations, or without one as many as it takes to converge.
    /// </summary>
    None,
}
