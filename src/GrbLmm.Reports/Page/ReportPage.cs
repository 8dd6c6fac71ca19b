using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;
using GrbLmm.Reports.Drawing;
using GrbLmm.Reports.Figures;
using GrbLmm.Reports.Reading;
using static GrbLmm.Reports.Drawing.Text;

namespace GrbLmm.Reports.Page;

/// <summary>Lays out the page. It has no script, and its policy forbids every request.</summary>
internal static class ReportPage
{
    private const int MostWarnings = 50;
    private const int LongestWarning = 1500;
    private const string Policy = "default-src 'none'; style-src 'unsafe-inline'; img-src data:";

    public static string Write(GrbLmmModelParameters model, RowSample rows)
    {
        Section?[] candidates =
        [
            CoefficientSection.Of(model),
            StandoutSection.Of(model, rows),
            StoppingSection.Of(model),
            EffectSection.Of(model, rows),
            .. GroupSection.Of(model, rows),
            ResidualSection.Of(model, rows),
        ];
        Section[] sections = [.. candidates.OfType<Section>()];
        string groupings = string.Join(", ", Groupings(model).Select(term => term.GroupName));
        string title = Escape($"{Name(model.Columns.Label)} by {Name(groupings)}");
        string[] summary = Summary(model);
        using var style = new StreamReader(typeof(ReportPage).Assembly.GetManifestResourceStream("report.css")!);
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta http-equiv="Content-Security-Policy" content="{Policy}">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <link rel="icon" href="data:,">
            <title>{title} · GrbLmm report</title>
            <style>
            {style.ReadToEnd()}</style>
            </head>
            <body>
            <header>
            <h1>{title}</h1>
            <p>{Escape(summary[0])}</p>
            <nav>{Each(sections, Link)}<a href="#summary">Summary</a></nav>
            <dl>{Each(Headlines(model), Headline)}</dl>
            </header>
            <main>
            {Warnings(model)}
            {Each(sections, Write)}
            <section id="summary"><h2>Summary</h2>
            <pre tabindex="0"><span>{Each(summary.TakeWhile(line => line.Length > 0), Escape)}</span>
            {Each(summary.SkipWhile(line => line.Length > 0), Escape)}</pre>
            </section>
            </main>
            <footer>Made with GrbLmm and OxyPlot. There are no p-values: they do not hold after selection.</footer>
            </body>
            </html>

            """;
    }

    private static IEnumerable<GrbLmmTermParameters> Groupings(GrbLmmModelParameters model) =>
        model.Terms.DistinctBy(term => term.GroupName);

    private static string Each<T>(IEnumerable<T> items, Func<T, string> html) => string.Join('\n', items.Select(html));

    private static string Paragraph(string kind, string? text) =>
        string.IsNullOrEmpty(text) ? "" : $"<p class=\"{kind}\">{Escape(text)}</p>";

    private static (string Name, string Value)[] Headlines(GrbLmmModelParameters model) =>
    [
        ("Rows", Count(model.RowCount)),
        ("Groups", string.Join(" · ", Groupings(model).Select(term => Count(term.RandomEffects.Count)))),
        model.HasExternalFixedPart
            ? ("Features", Count(model.Columns.FeatureNames.Count))
            : ("Features selected", $"{Count(model.SelectedFeatures.Count)} of {Count(model.FeatureNames.Count)}"),
        ("Iteration", Count(model.Iteration)),
        ("Log-likelihood", Fixed(model.LogLikelihood, Math.Abs(model.LogLikelihood) < 1e5 ? 1 : 0)),
        ("ICC", Fixed(model.IntraclassCorrelation, 3)),
        ("Marginal R²", Fixed(model.MarginalRSquared, 3)),
        ("Conditional R²", Fixed(model.ConditionalRSquared, 3)),
    ];

    // One long name would widen every line of a table. The warnings stand at the top of the page.
    private static string[] Summary(GrbLmmModelParameters model)
    {
        ModelColumns columns = model.Columns with
        {
            Label = Name(model.Columns.Label),
            Trials = model.Columns.Trials is { } trials ? Name(trials) : null,
            Terms = [.. model.Columns.Terms.Select(term =>
                term with { Groups = [.. term.Groups.Select(group => group with { Name = Name(group.Name) })] })],
            FeatureNames = [.. model.Columns.FeatureNames.Select(Name)],
            Slopes = [.. model.Columns.Slopes.Select(Name)],
        };
        var shortened = new GrbLmmModelParameters(
            model.MixedModel with { Warnings = [] }, columns, model.Scoring, model.FeatureType, model.ExternalFixedPart)
        {
            Updates = model.Updates,
        };
        return shortened.Summary().Split(Environment.NewLine);
    }

    private static string Warnings(GrbLmmModelParameters model) => model.Warnings.Count == 0 ? "" : $"""
        <ul class="warnings" aria-label="Warnings">
        {Each(model.Warnings.Take(MostWarnings), Write)}
        {MoreWarnings(model.Warnings.Count - MostWarnings)}
        </ul>
        """;

    private static string MoreWarnings(int count) =>
        count > 0 ? $"<li>… and {Count(count)} more, which the model's Warnings list.</li>" : "";

    private static string Link(Section section) => $"<a href=\"#{section.Id}\">{Escape(section.Title)}</a>";

    private static string Headline((string Name, string Value) headline) =>
        $"<div><dt>{Escape(headline.Name)}</dt><dd>{Escape(headline.Value)}</dd></div>";

    private static string Write(GrbLmmWarning warning) =>
        $"<li><strong>{Escape(Name(warning.Code))}</strong> {Escape(Shorten(warning.Message, LongestWarning))}</li>";

    private static string Write(Section section) => $"""
        <section id="{section.Id}"><h2>{Escape(section.Title)}</h2>
        {Paragraph("introduction", section.Introduction)}
        <div class="figures">{Each(section.Tables, Write)}{Each(section.Figures, Write)}</div>
        </section>
        """;

    private static string Write(Table table) => $"""
        <div class="panel"><h3>{Escape(table.Title)}</h3>
        {(table.Rows.Count == 0 ? "" : Grid(table))}
        {Paragraph("caption", table.Caption)}{Paragraph("omitted", table.Omitted)}
        </div>
        """;

    private static string Grid(Table table) => $"""
        <div class="scroll" tabindex="0"><table>
        <thead><tr>{Each(table.Header, name => $"<th scope=\"col\">{Escape(name)}</th>")}</tr></thead>
        <tbody>{Each(table.Rows, Row)}</tbody>
        </table></div>
        """;

    private static string Row(string[] cells) =>
        $"<tr><th scope=\"row\"><bdi>{Escape(cells[0])}</bdi></th>"
            + $"{string.Concat(cells[1..].Select(cell => $"<td>{Escape(cell)}</td>"))}</tr>";

    private static string Write(Figure figure) => $"""
        <figure><h3>{Escape(figure.Title)}</h3>
        {figure.Chart.ToSvg(figure.Title)}
        <figcaption>{(figure.Legend.Count == 0 ? "" : $"<ul class=\"legend\">{Each(figure.Legend, Write)}</ul>")}
        {Paragraph("caption", figure.Caption)}{Paragraph("omitted", figure.Omitted)}</figcaption>
        </figure>
        """;

    private static string Write(LegendEntry entry) =>
        $"<li><i class=\"{(entry.IsPoint ? "point" : entry.Pen.IsDashed ? "dashed" : "solid")}\" "
            + $"style=\"color:{SvgCanvas.Hex(entry.Pen.Color)}\"></i><bdi>{Escape(entry.Name)}</bdi></li>";
}
