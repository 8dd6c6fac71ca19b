namespace GrbLmm.MLNet;

/// <summary>How the iteration to stop at is chosen.</summary>
public enum GrbLmmStopping
{
    /// <summary>The least error of the population prediction on held-out groups: squared error, or deviance for binary and count labels.</summary>
    CrossValidation,

    /// <summary>The greatest marginal likelihood of held-out groups. It tends to select fewer features.</summary>
    HeldOutLikelihood,

    /// <summary>The least corrected AIC, with the trace of the hat matrix as degrees of freedom. It tends to select more features.</summary>
    Aicc,

    /// <summary>No early stopping: the given number of iterations, or without one as many as it takes to converge.</summary>
    None,
}
