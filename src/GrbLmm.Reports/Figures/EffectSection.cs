using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Drawing;
using GrbLmm.Reports.Reading;

namespace GrbLmm.Reports.Figures;

/// <summary>
/// The shapes of effects that bend: smooth terms, or the partial dependence of an external fixed part.
/// </summary>
internal static class EffectSection
{
    private const string Id = "effects";
    private const string Title = "Partial effects";
    private const int MostDependences = 9;
    private const int RowCurves = 25;
    private const int GridSize = 50;
    private const int CurveSteps = 200;
    private const int MostBins = 30;
    private const int MostMarkedValues = 5;

    /// <summary>Null for a linear model.</summary>
    public static Section? Of(GrbLmmModelParameters model, RowSample rows) =>
        model.HasExternalFixedPart ? External(model, rows)
        : rows.SmoothFeatures.Length == 0 ? null
        : new Section(
            Id,
            Title,
            Text.Sentences(
                "What a feature adds to the prediction, compared with a row at its mean. Points that stray from a "
                    + "curve show a shape that it missed. Effects that stayed straight are in the summary.",
                model.SmoothFeatures.Count > rows.SmoothFeatures.Length
                    ? $"Only the {rows.SmoothFeatures.Length} strongest of {Text.Count(model.SmoothFeatures.Count)} "
                        + "smooth terms are drawn."
                    : null,
                rows.Rows.Count < rows.UsableCount
                    ? $"The points rest on a random {Text.Count(rows.Rows.Count)} of {Text.Count(rows.UsableCount)} "
                        + "rows."
                    : null),
            [.. rows.SmoothFeatures.Select((_, index) => Smooth(model, rows, index))]);

    public static string AxisTitle(GrbLmmModelParameters model) => model.MixedModel.LabelFamily switch
    {
        { LinkKind: LinkKind.Logit } => "Effect on the log-odds",
        { LinkKind: LinkKind.Log, IsCount: var isCount } => $"Effect on the log {(isCount ? "count" : "mean")}",
        _ => $"Effect on {Text.Name(model.Columns.Label)}",
    };

    private static Chart NewChart(GrbLmmModelParameters model, int feature) =>
        new(model.VariableName(feature), AxisTitle(model));

    private static Figure Smooth(GrbLmmModelParameters model, RowSample rows, int index)
    {
        FixedEffects effects = model.MixedModel.Fixed;
        int feature = rows.SmoothFeatures[index];
        (double low, double high) =
            (rows.Rows.Min(row => row.SmoothValues[index]), rows.Rows.Max(row => row.SmoothValues[index]));

        // The group effects would absorb whatever the curve of a group-constant feature misses.
        bool isConstant = effects.GroupConstant.Contains(feature);
        List<Bin> bins = Bin.Of(rows.Rows.Select(row =>
        {
            (double residual, double precision) = rows.Response.Working(isConstant ? row.WithoutGroups() : row);
            return ((double)row.SmoothValues[index], residual, precision, 1 / precision);
        }), MostBins);

        Chart chart = NewChart(model, feature);
        foreach (Bin bin in bins)
        {
            double value = effects.EffectAt(feature, bin.X) + bin.Y;
            if (!isConstant)
            {
                chart.Line(
                    [(bin.X, value - (2 * bin.StandardError)), (bin.X, value + (2 * bin.StandardError))], Pen.Faint);
            }

            chart.Points([(bin.X, value)], new Pen(Pen.Ink, 2));
        }

        chart.Line(
            Enumerable.Range(0, CurveSteps + 1).Select(step => double.Lerp(low, high, (double)step / CurveSteps))
                .Select(x => (x, effects.EffectAt(feature, x))),
            Pen.Main);
        string caption = "Each point is the curve plus the mean residual of a bin of rows"
            + (isConstant
                ? ", with the group effects left in, since this feature is constant within groups."
                : ", ±2 standard errors.");
        return new Figure($"Effect of {Text.Name(model.VariableName(feature))}", chart, caption)
        {
            Legend = [new("Fitted effect", Pen.Main), new("Partial residuals", new Pen(Pen.Ink, 2), IsPoint: true)],
        };
    }

    private static Section External(GrbLmmModelParameters model, RowSample rows)
    {
        var dependence =
            new PartialDependence(model, Thinning.Randomly(rows.FeatureVectors, RowSample.MostFeatureVectors));
        if (!dependence.IsPossible())
        {
            return new Section(
                Id,
                Title,
                $"The fixed part reads more columns than '{Text.Name(model.Columns.Features)}', "
                    + "so its effects cannot be drawn.",
                []);
        }

        int[] ranking = dependence.Ranking();
        string introduction = Text.Sentences(
            ranking.Length == 0
                ? "No feature moved the fixed part's prediction."
                : "How the fixed part's prediction changes when one feature is varied and the others are held, "
                    + "the most influential first.",
            ranking.Length > MostDependences
                ? $"Only the first {MostDependences} of {Text.Count(ranking.Length)} are drawn."
                : null,
            rows.FeatureVectors.Count < rows.UsableCount
                ? $"This rests on a random {Text.Count(rows.FeatureVectors.Count)} of {Text.Count(rows.UsableCount)} "
                    + "rows."
                : null,
            dependence.RankingRows < rows.FeatureVectors.Count
                ? $"The order rests on {Text.Count(dependence.RankingRows)} rows."
                : null);
        (Figure Figure, double Low, double High)[] drawn =
            [.. ranking.Take(MostDependences).Select(feature => Dependence(model, dependence, feature))];

        // On a scale of its own, the noise in an idle feature would look like an effect.
        foreach ((Figure figure, _, _) in drawn)
        {
            figure.Chart.Y.Range = (drawn.Min(one => one.Low), drawn.Max(one => one.High));
        }

        return new Section(Id, Title, introduction, [.. drawn.Select(one => one.Figure)]);
    }

    private static (Figure, double, double) Dependence(
        GrbLmmModelParameters model, PartialDependence dependence, int feature)
    {
        double[] grid = Thinning.Evenly([.. dependence.ValuesOf(feature).Distinct()], GridSize);
        double[][] curves = dependence.Curves(feature, grid), shown = Thinning.Randomly(curves, RowCurves);
        double[] mean = [.. grid.Select((_, step) => curves.Average(curve => curve[step]))];
        Chart chart = NewChart(model, feature);
        foreach (double[] curve in shown)
        {
            chart.Line(grid.Zip(curve), Pen.Faint with { Size = 0.6 });
        }

        chart.Line(grid.Zip(mean), Pen.Main);
        if (grid.Length <= MostMarkedValues)
        {
            chart.X.Ticks = grid.Length == 2 ? grid.ToDictionary(value => value, value => Text.Number(value, 7)) : null;
            chart.Points(grid.Zip(mean), Pen.Dot);
        }

        double[] values = [.. shown.Append(mean).SelectMany(curve => curve).Where(double.IsFinite).Append(0)];
        var figure = new Figure(
            $"Effect of {Text.Name(model.VariableName(feature))}",
            chart,
            "Rows whose curves fan out show an interaction with other features.")
        {
            Legend =
                [new("Mean (partial dependence)", Pen.Main), new(Text.Count(shown.Length, "single row"), Pen.Faint)],
        };
        return (figure, values.Min(), values.Max());
    }
}
