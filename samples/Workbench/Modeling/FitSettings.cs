using GrbLmm.MLNet;

namespace GrbLmm.Workbench.Modeling;

/// <summary>What the options of <c>fit</c> and <c>compare</c> ask for. Column names are as the user typed them.</summary>
internal sealed record FitSettings
{
    public required string File { get; init; }

    public required string Label { get; init; }

    public required string Group { get; init; }

    /// <summary>Null for every column without another role.</summary>
    public IReadOnlyList<string>? Features { get; init; }

    public IReadOnlyList<string> Slopes { get; init; } = [];

    public IReadOnlyList<string> Smooth { get; init; } = [];

    public IReadOnlyList<string> Keep { get; init; } = [];

    public string? Weight { get; init; }

    public GrbLmmFamily Family { get; init; }

    public bool Trees { get; init; }

    public GrbLmmRule Rule { get; init; }

    public GrbLmmStopping Stopping { get; init; }

    public int? Iterations { get; init; }

    public int? Folds { get; init; }

    public int Seed { get; init; }

    public string? ModelPath { get; init; }

    public string? ReportPath { get; init; }

    public bool Json { get; init; }

    public IReadOnlyList<string> NamedColumns => [Label, Group, .. Features ?? [], .. Slopes, .. Smooth, .. Keep, .. Weight is null ? [] : new[] { Weight }];
}
