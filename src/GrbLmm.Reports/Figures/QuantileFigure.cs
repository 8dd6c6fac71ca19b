using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Drawing;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace GrbLmm.Reports.Figures;

/// <summary>A normal Q-Q plot with a pointwise 95% band.</summary>
internal static class QuantileFigure
{
    private const int MostPoints = 1000;

    /// <summary>
    /// Compares the values with the standard normal, or else with the normal that shares their quartiles.
    /// </summary>
    public static Figure Of(string title, string yTitle, IEnumerable<double> values, bool isStandard, string caption)
    {
        double[] sorted = [.. values.Order()];
        int count = sorted.Length;
        (double lower, double upper) = (Quartile(0.25), Quartile(0.75));
        (double center, double spread) = isStandard
            ? (0, 1)
            : ((lower + upper) / 2, (upper - lower) / (2 * Normal.InvCDF(0, 1, 0.75)));

        // Even steps in the normal quantile thin the crowded middle and spare the tails.
        int[] ranks = count <= MostPoints ? [.. Enumerable.Range(0, count)] : [.. Enumerable.Range(0, MostPoints)
            .Select(step => (int)(count * Normal.CDF(0, 1, Quantile(0) * (1 - (2.0 * step / (MostPoints - 1))))))
            .Distinct()];
        var chart = new Chart("Normal quantile", yTitle);
        chart.Band(
            [.. ranks.Select(Quantile)
                .Select(z => (z, center + (spread * (z - Margin(z))), center + (spread * (z + Margin(z)))))]);
        chart.Line(new[] { Quantile(0), Quantile(count - 1) }.Select(z => (z, center + (spread * z))), Pen.Reference);
        chart.Points(
            ranks.Select(rank => (Quantile(rank), sorted[rank])), Pen.Main.ForPoints(Math.Min(count, MostPoints / 2)));
        return new Figure(
            title,
            chart,
            Text.Sentences(
                caption,
                $"The line {(isStandard ? "is the standard normal" : "passes through the quartiles")}; "
                    + "the band is 95% pointwise."))
        {
            Omitted = ranks.Length < count
                ? $"Thinned to {Text.Count(ranks.Length)} of {Text.Count(count)} points, mostly in the middle."
                : null,
        };

        double Quartile(double share) => SortedArrayStatistics.QuantileCustom(sorted, share, QuantileDefinition.R7);
        double Quantile(int rank) => Normal.InvCDF(0, 1, (rank + 0.5) / count);
        double Margin(double z) => NormalInterval.Critical
            * Math.Sqrt(Normal.CDF(0, 1, z) * Normal.CDF(0, 1, -z) / count) / Normal.PDF(0, 1, z);
    }
}
