using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Published;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Stopping;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>The user's names, for errors and warnings.</summary>
/// <param name="Label">The label column.</param>
/// <param name="Group">The group column.</param>
/// <param name="Variables">The features, then the slope variables.</param>
internal sealed record DataNames(string Label, string Group, IReadOnlyList<string> Variables)
{
    public string? Weight { get; init; }

    /// <summary>The column of trials, if the label is a share of them.</summary>
    public string? Trials { get; init; }
}

/// <summary>How to fit. The folds and their seed belong to the statistics.</summary>
internal sealed record FitSettings
{
    public required DataNames Names { get; init; }

    public Family Family { get; init; }

    /// <summary>The random terms. Null is one with all slopes, by the statistics' own groups.</summary>
    public IReadOnlyList<TermGroups>? Terms { get; init; }

    /// <summary>Whether that one term has an intercept.</summary>
    public bool RandomIntercept { get; init; } = true;

    /// <summary>
    /// Whether a slope variable that no feature repeats gets a coefficient, or has a mean slope of 0.
    /// </summary>
    public bool AddsSlopes { get; init; } = true;

    public RuleKind Rule { get; init; }

    /// <summary>ν.</summary>
    public double LearningRate { get; init; } = 0.1;

    public RiskKind Risk { get; init; } = RiskKind.HeldOutError;

    /// <summary>
    /// The iterations to run, among which the risk chooses. Null goes on while there is something to gain.
    /// </summary>
    public int? Iterations { get; init; }

    public bool OneStandardError { get; init; }

    /// <inheritdoc cref="StoppingPlan.Relaxation"/>
    public double? Relaxation { get; init; }

    /// <inheritdoc cref="LearnerPlan.Forced"/>
    public int[] Forced { get; init; } = [];

    /// <inheritdoc cref="LearnerPlan.Blocks"/>
    public IReadOnlyList<FeatureBlock> Blocks { get; init; } = [];

    /// <summary>The features that have a spline beside them, so that their own coefficient is no effect.</summary>
    public int[] Bending { get; init; } = [];

    /// <summary>Whether the model gets standard errors and intervals where they are defined.</summary>
    public bool Infers { get; init; }

    public CorrectionPlan Correction { get; init; } = new();

    public StabilitySelection? Stability { get; init; }

    public Workers Workers { get; init; } = Workers.Default;

    /// <summary>Told each iteration that the search has reached.</summary>
    public Action<int>? Reached { get; init; }

    /// <summary>Whether classes of groups may be compressed, which changes nothing but speed.</summary>
    public bool CompressGroups { get; init; } = true;

    public StoppingPlan Stopping =>
        new(Risk, Iterations, OneStandardError, iteration => Reached?.Invoke(iteration)) { Relaxation = Relaxation };
}
