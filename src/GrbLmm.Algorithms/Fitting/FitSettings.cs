using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Stopping;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>The user's names, for errors and warnings.</summary>
/// <param name="Label">The label column.</param>
/// <param name="Group">The group column.</param>
/// <param name="Variables">The features, then the slope variables.</param>
internal sealed record DataNames(string Label, string Group, IReadOnlyList<string> Variables);

/// <summary>How to fit. The folds and their seed belong to the statistics.</summary>
internal sealed record FitSettings
{
    public required DataNames Names { get; init; }

    public bool RandomIntercept { get; init; } = true;

    public RuleKind Rule { get; init; }

    /// <summary>ν.</summary>
    public double LearningRate { get; init; } = 0.1;

    public RiskKind Risk { get; init; } = RiskKind.HeldOutError;

    /// <summary>The iterations to run, among which the risk chooses. Null goes on while there is something to gain.</summary>
    public int? Iterations { get; init; }

    public bool OneStandardError { get; init; }

    /// <inheritdoc cref="LearnerPlan.Forced"/>
    public int[] Forced { get; init; } = [];

    /// <inheritdoc cref="LearnerPlan.Blocks"/>
    public IReadOnlyList<IFeatureBlock> Blocks { get; init; } = [];

    public CorrectionPlan Correction { get; init; } = new();

    public StabilitySelection? Stability { get; init; }

    public Workers Workers { get; init; } = Workers.Default;

    /// <summary>Told each iteration that the search has reached.</summary>
    public Action<int>? Reached { get; init; }

    /// <summary>Whether classes of groups may be compressed, which changes nothing but speed.</summary>
    public bool CompressGroups { get; init; } = true;
}
