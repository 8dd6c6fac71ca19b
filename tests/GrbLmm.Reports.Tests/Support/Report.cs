using System.Globalization;
using System.Text;
using AngleSharp.Dom;
using AngleSharp.Html.Parser;
using Microsoft.ML;

namespace GrbLmm.Reports.Tests.Support;

/// <summary>A report as a browser would parse it.</summary>
internal sealed class Report
{
    public Report(ITransformer model, IDataView data)
    {
        using var stream = new MemoryStream();
        new MLContext(0).Model.SaveGrbLmmReport(model, data, stream);
        Html = Encoding.UTF8.GetString(stream.ToArray());
        Page = new HtmlParser().ParseDocument(Html);
        Assert.DoesNotMatch("NaN|Infinity|∞", Html);
    }

    public string Html { get; }

    public IDocument Page { get; }

    public string[] Titles(string section) =>
        [.. Page.QuerySelectorAll($"#{section} h3").Select(title => title.TextContent)];

    public string Introduction(string section) => Page.QuerySelector($"#{section} .introduction")?.TextContent ?? "";

    public Plot this[string title] =>
        new(Page.QuerySelectorAll("figure").Single(figure => figure.QuerySelector("h3").TextContent == title));
}

/// <summary>Reads values back from a drawn figure as a person would, by its tick labels.</summary>
internal sealed class Plot(IElement figure)
{
    public string Caption => figure.QuerySelector("figcaption").TextContent;

    public string Omitted => figure.QuerySelector(".omitted")?.TextContent ?? "";

    public string[] Labels => [.. figure.QuerySelectorAll("text").Select(text => text.TextContent)];

    public IEnumerable<IElement> Marks(string selector, string tooltip = "") =>
        figure.QuerySelectorAll(selector).Where(mark => mark.TextContent.StartsWith(tooltip, StringComparison.Ordinal));

    public (double X, double Y)[] Points(string tooltip = "") =>
        [.. Marks("circle", tooltip).Select(circle => At(circle.GetAttribute("cx"), circle.GetAttribute("cy")))];

    public (double X, double Y)[] Line(string selector, string tooltip = "") =>
        [.. Marks("polyline" + selector, tooltip)
            .SelectMany(line => line.GetAttribute("points").Split(' '))
            .Select(point => point.Split(','))
            .Select(point => At(point[0], point[1]))];

    private (double X, double Y) At(string x, string y) => (Value(0, Parse(x)), Value(1, Parse(y)));

    private static double Parse(string text) =>
        double.TryParse(text.Replace('−', '-'), NumberStyles.Any, CultureInfo.InvariantCulture, out double value)
            ? value
            : double.NaN;

    // NaN on an axis of names.
    private double Value(int axis, double position)
    {
        string anchor = axis == 0 ? "middle" : "end";
        double PositionOf(IElement text) => Parse(text.GetAttribute("transform").Split('(', ' ', ')')[1 + axis]);
        (double At, double Value)[] ticks = [.. figure.QuerySelectorAll($"text[text-anchor={anchor}]")
            .Select(text => (At: PositionOf(text), Value: Parse(text.TextContent)))
            .Where(tick => !double.IsNaN(tick.Value))];
        return ticks.Length < 2
            ? double.NaN
            : double.Lerp(ticks[0].Value, ticks[^1].Value, (position - ticks[0].At) / (ticks[^1].At - ticks[0].At));
    }
}
