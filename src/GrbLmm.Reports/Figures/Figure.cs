using GrbLmm.Reports.Drawing;

namespace GrbLmm.Reports.Figures;

/// <summary>A chart with its words. Every string is plain text, which the page escapes.</summary>
internal sealed record Figure(string Title, Chart Chart, string Caption)
{
    public IReadOnlyList<LegendEntry> Legend { get; init; } = [];

    /// <summary>What was sampled, thinned or left out; empty if nothing was.</summary>
    public string? Omitted { get; init; }
}

internal sealed record LegendEntry(string Name, Pen Pen, bool IsPoint = false);

/// <summary>Figures on one subject, and what there is to say about them all, or about those that are absent.</summary>
internal sealed record Section(string Id, string Title, string Introduction, IReadOnlyList<Figure> Figures)
{
    /// <summary>They stand before the figures.</summary>
    public IReadOnlyList<Table> Tables { get; init; } = [];
}
