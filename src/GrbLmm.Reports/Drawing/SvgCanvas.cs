using System.Globalization;
using System.Text;
using OxyPlot;

namespace GrbLmm.Reports.Drawing;

/// <summary>
/// Takes OxyPlot's drawing as SVG elements for a page with many plots. Its own exporter repeats clip-path ids from
/// plot to plot, drops tooltips, and writes eight digits per coordinate.
/// </summary>
internal sealed class SvgCanvas : ClippingRenderContext
{
    // OxyPlot reads ^{…} and _{…} as markup and has no escape for them. A noncharacter stands in for the brace.
    private const char Brace = '\uFFFF';

    private readonly StringBuilder _svg = new();
    private string? _tooltip;

    /// <summary>Text that OxyPlot will pass on as it is.</summary>
    public static string Literal(string text) => Text.Printable(text).Replace('{', Brace);

    /// <summary>A generous width in em, since the reader's font is not known.</summary>
    public static double WidthOf(string text) => text.Sum(character => character switch
    {
        ' ' or '.' or ',' or ':' or 'i' or 'l' or 'I' or 'j' or 't' or 'f' or 'r' => 0.4,
        'M' or 'W' or 'm' or 'w' or '@' or '%' or '…' or (> '\u2E80' and not Brace) => 1,
        >= 'A' and <= 'Z' or '−' or '<' or '>' or '&' or '=' or '^' or '+' or '#' => 0.78,
        _ => 0.64,
    });

    public static string Hex(OxyColor color) =>
        $"#{color.R:x2}{color.G:x2}{color.B:x2}{(color.A == 255 ? "" : $"{color.A:x2}")}";

    public override void SetToolTip(string text) => _tooltip = text;

    public override OxySize MeasureText(string text, string fontFamily, double fontSize, double fontWeight) =>
        string.IsNullOrEmpty(text) ? OxySize.Empty : new OxySize(WidthOf(text) * fontSize, 1.2 * fontSize);

    public override void DrawLine(
        IList<ScreenPoint> points,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[] dashArray,
        LineJoin lineJoin) =>
        Element("polyline", $"points=\"{Points(points)}\" fill=\"none\"{Stroke(stroke, thickness, dashArray)}");

    public override void DrawPolygon(
        IList<ScreenPoint> points,
        OxyColor fill,
        OxyColor stroke,
        double thickness,
        EdgeRenderingMode edgeRenderingMode,
        double[] dashArray,
        LineJoin lineJoin) =>
        Element("polygon", $"points=\"{Points(points)}\" fill=\"{Hex(fill)}\"{Stroke(stroke, thickness, dashArray)}");

    public override void DrawEllipse(
        OxyRect rect, OxyColor fill, OxyColor stroke, double thickness, EdgeRenderingMode edgeRenderingMode) =>
        Element(
            "circle",
            $"cx=\"{Round(rect.Center.X)}\" cy=\"{Round(rect.Center.Y)}\" r=\"{Round(rect.Width / 2)}\" "
                + $"fill=\"{Hex(fill)}\"");

    public override void DrawText(
        ScreenPoint p,
        string text,
        OxyColor fill,
        string fontFamily,
        double fontSize,
        double fontWeight,
        double rotate,
        HorizontalAlignment halign,
        VerticalAlignment valign,
        OxySize? maxSize)
    {
        string anchor =
            halign switch { HorizontalAlignment.Left => "start", HorizontalAlignment.Right => "end", _ => "middle" };
        double baseline =
            fontSize * valign switch { VerticalAlignment.Top => 0.95, VerticalAlignment.Bottom => -0.25, _ => 0.35 };
        _svg.Append(
            $"<text transform=\"translate({Round(p.X)} {Round(p.Y)}) rotate({Round(rotate)})\" y=\"{Round(baseline)}\" "
            + $"text-anchor=\"{anchor}\" font-size=\"{Round(fontSize)}\" fill=\"{Hex(fill)}\">"
            + Text.Escape(text.Replace(Brace, '{'))
            + "</text>");
    }

    public override string ToString() => _svg.ToString();

    // A nested svg clips what it holds, and needs no id.
    protected override void SetClip(OxyRect clippingRectangle)
    {
        string x = Round(clippingRectangle.Left), y = Round(clippingRectangle.Top);
        string width = Round(clippingRectangle.Width), height = Round(clippingRectangle.Height);
        string box = $"viewBox=\"{x} {y} {width} {height}\"";
        _svg.Append($"<svg x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" {box}>".AsSpan());
    }

    protected override void ResetClip() => _svg.Append("</svg>");

    private static string Round(double value) => value.ToString("0.#", CultureInfo.InvariantCulture);

    private static string Points(IList<ScreenPoint> points) =>
        string.Join(' ', points.Select(point => $"{Round(point.X)},{Round(point.Y)}"));

    private static string Stroke(OxyColor color, double thickness, double[]? dashes) =>
        color.IsInvisible() || thickness == 0
        ? ""
        : $" stroke=\"{Hex(color)}\" "
            + $"stroke-width=\"{Round(thickness)}\"{(dashes is null ? "" : " stroke-dasharray=\"4 3\"")}";

    private void Element(string name, string attributes) =>
        _svg.Append(
            _tooltip is null
                ? $"<{name} {attributes}/>"
                : $"<{name} {attributes}><title>{Text.Escape(_tooltip)}</title></{name}>");
}
