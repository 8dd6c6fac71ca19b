using OxyPlot;

namespace GrbLmm.Reports.Drawing;

/// <summary>How a line or a set of points is drawn. The colours stay apart for colour-blind readers.</summary>
/// <param name="Color">The colour, which may be translucent.</param>
/// <param name="Size">A line's thickness, or a point's radius.</param>
/// <param name="IsDashed">Whether a line is dashed.</param>
internal sealed record Pen(OxyColor Color, double Size, bool IsDashed = false)
{
    public static OxyColor Ink { get; } = OxyColor.Parse("#39424E");

    public static IReadOnlyList<Pen> Series { get; } =
        [.. "#1F6FB2 #D55E00 #009E73 #CC79A7 #E69F00 #56B4E9 #6B4C9A #7A5230".Split(' ')
            .Select(color => new Pen(OxyColor.Parse(color), 2))];

    public static Pen Main => Series[0];

    public static Pen Accent => Series[1];

    public static Pen Faint { get; } = new(OxyColor.Parse("#B4BDC8"), 1);

    public static Pen Reference { get; } = new(Ink, 1, IsDashed: true);

    public static Pen Dot { get; } = Main with { Size = 3 };

    /// <summary>This colour as points, smaller and paler the more there are.</summary>
    public Pen ForPoints(int count) => count switch
    {
        <= 100 => new(OxyColor.FromAColor(200, Color), Size: 2.8),
        <= 600 => new(OxyColor.FromAColor(140, Color), Size: 2.2),
        _ => new(OxyColor.FromAColor(80, Color), Size: 1.8),
    };
}
