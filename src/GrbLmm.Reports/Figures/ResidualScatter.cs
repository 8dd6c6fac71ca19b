using GrbLmm.Algorithms.Labels;
using GrbLmm.MLNet;
using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Drawing;
using GrbLmm.Reports.Reading;

namespace GrbLmm.Reports.Figures;

/// <summary>Residuals, one for each row, against the fitted values.</summary>
internal sealed class ResidualScatter(
    GrbLmmModelParameters model, Response response, Observation[] rows, double[] residuals, string name)
{
    private const int MostPoints = 2500;
    private const int Extremes = 20;
    private const int MostBins = 20;

    // In powers of ten. A narrower axis has too few round numbers, and a wider one too many for 2s and 5s.
    private const double NarrowSpan = 0.8;
    private const double WideSpan = 2;

    private const int MostPowerTicks = 6;
    private const int LargestPower = 40;

    private static readonly Pen Unseen = Pen.Series[2];

    private bool IsLogarithmic => response.Family.LinkKind == LinkKind.Log;

    public Figure Location() =>
        Draw(
            "Residuals against fitted values",
            name,
            residual => residual,
            "The trend should stay near 0. A bend means a missing non-linear effect.");

    public Figure Spread() =>
        Draw(
            "Spread of the residuals",
            $"√|{name}|",
            residual => Math.Sqrt(Math.Abs(residual)),
            "The trend should be level. If it rises, large values are noisier than the model allows.");

    private Figure Draw(string title, string yTitle, Func<double, double> shape, string caption)
    {
        double[] fitted = [.. rows.Select(response.Mean).Select(mean => IsLogarithmic ? Math.Log10(mean) : mean)];
        int[] all = [.. Enumerable.Range(0, fitted.Length)];
        int[] shown = [.. Thinning.Randomly(all, MostPoints)
            .Union(all.OrderByDescending(row => Math.Abs(residuals[row])).Take(Extremes))];
        string expected = $"Expected {(response.Family.IsCount ? "count" : model.Columns.Label)} (log scale)";
        var chart = new Chart(IsLogarithmic ? expected : $"Fitted {model.Columns.Label}", yTitle);
        chart.X.Ticks = IsLogarithmic ? LogarithmicTicks(fitted.Min(), fitted.Max()) : null;
        foreach (IGrouping<bool, int> kind in shown.GroupBy(row => rows[row].IsUnseen).OrderBy(kind => kind.Key))
        {
            chart.Points(
                kind.Select(row => (fitted[row], shape(residuals[row]))),
                (kind.Key ? Unseen : Pen.Main).ForPoints(shown.Length));
        }

        if (shape(-1) < 0)
        {
            chart.Horizontal(0, Pen.Reference);
        }

        chart.Line(
            Bin.Of(all.Select(row => (fitted[row], shape(residuals[row]), 1.0, 0.0)), MostBins)
                .Select(bin => (bin.X, bin.Y)),
            Pen.Accent);
        LegendEntry trend = new("Mean in bins", Pen.Accent);
        return new Figure(title, chart, caption)
        {
            Legend = rows.Any(row => row.IsUnseen)
                ? [new("Known groups", Pen.Main, IsPoint: true), new("Unseen groups", Unseen, IsPoint: true), trend]
                : [trend],
            Omitted = shown.Length < all.Length
                ? $"Shows a random {Text.Count(MostPoints)} of {Text.Count(all.Length)} rows, "
                    + $"and the {Extremes} farthest."
                : null,
        };
    }

    // Positions are base-10 logarithms.
    private static Dictionary<double, string> LogarithmicTicks(double low, double high)
    {
        double span = high - low;
        double[] multiples = span > WideSpan ? [1] : [1, 2, 5];
        int stride = (int)(span / MostPowerTicks) + 1;
        double[] evenly = [low + (span / 20), (low + high) / 2, high - (span / 20)];
        IEnumerable<double> values = span < NarrowSpan
            ? evenly.Select(position => Math.Pow(10, position))
            : Enumerable.Range(-LargestPower, (2 * LargestPower) + 1).Where(power => power % stride == 0)
                .SelectMany(power => multiples.Select(multiple => multiple * Math.Pow(10, power)));
        return values.DistinctBy(value => Text.Number(value)).ToDictionary(Math.Log10, value => Text.Number(value));
    }
}
