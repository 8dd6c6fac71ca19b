using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Drawing;
using GrbLmm.Reports.Reading;

namespace GrbLmm.Reports.Figures;

/// <summary>Plots for a yes/no label, whose single residuals say little until they are averaged.</summary>
internal static class BinaryFigures
{
    private const int MostResidualBins = 40;
    private const int MostCalibrationBins = 15;

    public static Figure BinnedResiduals(RowSample rows)
    {
        var points = rows.Rows.Zip(
            rows.Rows.Select(rows.Response.Mean),
            (row, mean) => (mean, row.Label - mean, row.Weight, mean * (1 - mean) / row.Weight));
        List<Bin> bins = Bin.Of(points, MostResidualBins);
        var chart = new Chart("Fitted probability", "Mean residual");
        chart.Band([.. bins.Select(bin => (bin.X, -2 * bin.StandardError, 2 * bin.StandardError))]);
        chart.Horizontal(0, Pen.Reference);
        chart.Points(bins.Select(bin => (bin.X, bin.Y)), Pen.Dot);
        return new Figure(
            "Binned residuals",
            chart,
            "The label less its probability, averaged over equal shares of the rows. About 95% should lie in the band. "
                + "On training rows a rising trend is normal, since group effects are shrunk.");
    }

    public static Figure Calibration(RowSample rows)
    {
        List<Bin> bins = Bin.Of(
            rows.Rows.Select(row => (rows.Response.Mean(row.FixedPart, row.GroupVariance), row.Label, row.Weight, 0.0)),
            MostCalibrationBins);
        (double low, double high) = (bins.Min(bin => Math.Min(bin.X, bin.Y)), bins.Max(bin => Math.Max(bin.X, bin.Y)));
        var chart = new Chart("Probability, averaged over groups", "Observed share");
        chart.Line([(low, low), (high, high)], Pen.Reference);
        chart.Line(bins.Select(bin => (bin.X, bin.Y)), Pen.Main with { Size = 1 });
        chart.Points(bins.Select(bin => (bin.X, bin.Y)), Pen.Dot);
        return new Figure(
            "Calibration",
            chart,
            "How often there is a success, against what the features alone predict. "
                + "The points should follow the diagonal.");
    }
}
