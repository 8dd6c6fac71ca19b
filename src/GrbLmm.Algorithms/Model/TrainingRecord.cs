namespace GrbLmm.Algorithms.Model;

/// <summary>How the random effects and the variances move in an iteration.</summary>
internal enum RuleKind
{
    Penalized,
    Published,
}

/// <summary>What chose the iteration.</summary>
internal enum RiskKind
{
    None,
    HeldOutError,
    HeldOutLikelihood,
    Aicc,
    HeldOutDeviance,
}

/// <summary>How a model came about.</summary>
internal sealed record TrainingRecord
{
    public required long RowCount { get; init; }

    public required RuleKind Rule { get; init; }

    /// <summary>The chosen iteration; 0 is the start.</summary>
    public required int Iteration { get; init; }

    /// <summary>
    /// The share of the shrinkage that was undone: 0, 0.5 or 1. <see cref="Path"/> is that of this share.
    /// </summary>
    public double Relaxation { get; init; }

    /// <summary>The marginal log-likelihood at the fitted parameters.</summary>
    public required double LogLikelihood { get; init; }

    /// <summary>The variance of the fixed part over the training rows, for R².</summary>
    public required double FixedVariance { get; init; }

    /// <summary>The mean of z'Qz over the training rows, summed over the terms, for the ICC and R².</summary>
    public required double RandomVariance { get; init; }

    /// <summary>Every iteration that was run, also those after <see cref="Iteration"/>.</summary>
    public required CoefficientPath Path { get; init; }

    public RiskKind RiskKind { get; init; }

    /// <summary>
    /// The risk by iteration, from 0. Empty without a stopping criterion; +∞ where an iteration cannot win.
    /// </summary>
    public double[] Risk { get; init; } = [];

    /// <summary>Each fold's risk by iteration. Empty without cross-validation.</summary>
    public double[][] FoldRisks { get; init; } = [];

    /// <summary>The trace of the hat matrix by iteration. Empty without AICc.</summary>
    public double[] DegreesOfFreedom { get; init; } = [];

    /// <summary>By variable, the share of half-samples that selected it. Empty without stability selection.</summary>
    public double[] SelectionFrequencies { get; init; } = [];
}
