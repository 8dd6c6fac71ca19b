using OxyPlot;
using OxyPlot.Annotations;
using OxyPlot.Axes;
using OxyPlot.Series;

namespace GrbLmm.Reports.Drawing;

/// <summary>
/// One plot, laid out by OxyPlot. It is as wide as a phone, so its text is readable wherever the page puts it.
/// </summary>
internal sealed class Chart(string xTitle, string yTitle)
{
    public const int FontSize = 12;
    public const int DefaultHeight = 290;

    private const int Width = 380;

    private readonly PlotModel _plot = new()
    {
        DefaultFontSize = FontSize,
        TextColor = Pen.Ink,
        PlotAreaBorderColor = OxyColor.Parse("#CDD4DD"),
        Padding = new OxyThickness(2, 4, 8, 2),
    };

    public ChartAxis X { get; } = new(AxisPosition.Bottom, xTitle);

    public ChartAxis Y { get; } = new(AxisPosition.Left, yTitle);

    public int Height { get; init; } = DefaultHeight;

    /// <summary>Draws a line, with a gap at each value that is not finite.</summary>
    public void Line(IEnumerable<(double X, double Y)> points, Pen pen, string? tooltip = null)
    {
        var line = new LineSeries
        {
            Color = pen.Color,
            StrokeThickness = pen.Size,
            LineStyle = StyleOf(pen),
            ToolTip = tooltip,
            MinimumSegmentLength = 0.5,
        };
        line.Points.AddRange(points.Select(Covered));
        _plot.Series.Add(line);
    }

    public void Points(IEnumerable<(double X, double Y)> points, Pen pen, string? tooltip = null)
    {
        var scatter = new ScatterSeries
        {
            MarkerType = MarkerType.Circle,
            MarkerFill = pen.Color,
            MarkerSize = pen.Size,
            ToolTip = tooltip,
        };
        scatter.Points.AddRange(
            points.Select(Covered)
                .Where(point => point.IsDefined()).Select(point => new ScatterPoint(point.X, point.Y)));
        _plot.Series.Add(scatter);
    }

    /// <summary>Shades an area behind the data.</summary>
    public void Band(IReadOnlyList<(double X, double Low, double High)> band)
    {
        var area = new PolygonAnnotation
        {
            Fill = OxyColor.FromAColor(80, Pen.Faint.Color),
            StrokeThickness = 0,
            Layer = AnnotationLayer.BelowSeries,
        };
        area.Points.AddRange(
            band.Select(edge => (edge.X, edge.Low))
                .Concat(band.Reverse().Select(edge => (edge.X, edge.High))).Select(Covered));
        _plot.Annotations.Add(area);
    }

    public void Horizontal(double y, Pen pen)
    {
        Y.Cover(y);
        Rule(new LineAnnotation { Type = LineAnnotationType.Horizontal, Y = y }, pen);
    }

    public void Vertical(double x, Pen pen)
    {
        X.Cover(x);
        Rule(new LineAnnotation { Type = LineAnnotationType.Vertical, X = x }, pen);
    }

    /// <summary>Finishes the chart, as an svg element that scales with its container.</summary>
    public string ToSvg(string description)
    {
        foreach (ChartAxis axis in new[] { X, Y })
        {
            axis.Close();
            _plot.Axes.Add(axis);
        }

        var canvas = new SvgCanvas();
        IPlotModel plot = _plot;
        plot.Update(updateData: true);
        plot.Render(canvas, new OxyRect(0, 0, Width, Height));

        // OxyPlot would draw its exception's stack trace in place of the plot.
        return _plot.GetLastPlotException() is { } error
            ? throw new InvalidOperationException($"The plot '{description}' could not be drawn.", error)
            : FormattableString.Invariant($"<svg viewBox=\"0 0 {Width} {Height}\" role=\"img\" ")
                + $"aria-label=\"{Text.Escape(description)}\">{canvas}</svg>";
    }

    private static LineStyle StyleOf(Pen pen) => pen.IsDashed ? LineStyle.Dash : LineStyle.Solid;

    private void Rule(LineAnnotation line, Pen pen)
    {
        line.Color = pen.Color;
        line.StrokeThickness = pen.Size;
        line.LineStyle = StyleOf(pen);
        _plot.Annotations.Add(line);
    }

    private DataPoint Covered((double X, double Y) point)
    {
        if (!double.IsFinite(point.X) || !double.IsFinite(point.Y))
        {
            return DataPoint.Undefined;
        }

        X.Cover(point.X);
        Y.Cover(point.Y);
        return new DataPoint(point.X, point.Y);
    }
}
