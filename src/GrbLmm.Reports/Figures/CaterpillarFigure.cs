using GrbLmm.MLNet;
using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Drawing;

namespace GrbLmm.Reports.Figures;

/// <summary>The groups in the order of one effect, with their intervals.</summary>
internal static class CaterpillarFigure
{
    private const int MostNamed = 40;
    private const int MostGroups = 120;
    private const int ExtremesNamed = 3;
    private const int LongestExtreme = 30;
    private const int RowHeight = 13;
    private const int AxisHeight = 56;

    public static Figure Of(GrbLmmTermParameters term, GroupEffect effect, string title)
    {
        int count = term.RandomEffects.Count;
        int[] order = [.. Enumerable.Range(0, count).OrderBy(group => effect.Values[group])];
        int[] ranks = Thinning.Evenly([.. Enumerable.Range(0, count)], MostGroups);
        bool isNamed = count <= MostNamed;
        var chart = new Chart(title, isNamed ? "" : $"{term.GroupName}, by rank")
        {
            Height = isNamed ? Math.Max(Chart.DefaultHeight, AxisHeight + (RowHeight * count)) : Chart.DefaultHeight,
        };
        if (isNamed)
        {
            chart.Y.Ticks =
                ranks.ToDictionary(rank => rank + 1.0, rank => ChartAxis.Fit(Name(order[rank]), ChartAxis.NameWidth));
            chart.Y.FontSize = 11;
            chart.Y.Range = (0.7, count + 0.3);
        }

        chart.Vertical(0, Pen.Reference);
        foreach (int rank in ranks)
        {
            double value = effect.Values[order[rank]];
            double margin = NormalInterval.Critical * effect.Deviations[order[rank]];
            string tooltip = $"{Name(order[rank])}: {Text.Number(value)} ±{Text.Number(margin)}";
            chart.Line(
                [(value - margin, rank + 1), (value + margin, rank + 1)],
                new Pen(OxyPlot.OxyColor.FromAColor(130, Pen.Main.Color), isNamed ? 1.6 : 1),
                tooltip);
            chart.Points([(value, rank + 1)], Pen.Dot with { Size = isNamed ? 3 : 1.7 }, tooltip);
        }

        return new Figure(title, chart, Text.Sentences(
            "Each group's departure from the population, ±1.96 conditional standard deviations.",
            effect.IsAtCenter
                ? "It is taken at the slope variables' means, since 0 lies far outside their range."
                : null,
            isNamed ? null : $"Lowest: {Names(order)}. Highest: {Names(Enumerable.Reverse(order))}."))
        {
            Omitted = ranks.Length < count
                ? $"Thinned to {MostGroups} of {Text.Count(count)} groups, "
                    + "evenly by rank from the lowest to the highest."
                : null,
        };

        string Name(int group) => Text.Name(term.Term.Groups[group]);
        string Names(IEnumerable<int> groups) =>
            string.Join(", ", groups.Take(ExtremesNamed).Select(group => Text.Shorten(Name(group), LongestExtreme)));
    }
}
