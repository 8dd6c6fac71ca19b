using System.Globalization;
using GrbLmm.MLNet;

namespace GrbLmm.PaperStudy;

/// <summary>The figures of Tables 1 to 4 in Griesbach, Säfken and Waldmann, each a rounded mean of 100 runs.</summary>
internal static class PaperTables
{
    private const int Runs = 100;
    private const int FirstMeasure = 4;

    private static readonly string[][] Rows = Read();

    public static string Printed(Cell cell)
    {
        string method = cell.Stopping == GrbLmmStopping.Aicc ? "grbLMM-aicc" : "grbLMM-cv";
        string[] found = Rows.Single(row =>
            row[0] == cell.Setting.Setup
            && double.Parse(row[1], CultureInfo.InvariantCulture) == cell.Setting.Tau
            && int.Parse(row[2], CultureInfo.InvariantCulture) == cell.Setting.Features
            && row[3] == method);
        return found[FirstMeasure + (int)cell.Measure];
    }

    /// <summary>
    /// How far our mean is from the nearest value that rounds to the paper's, in standard errors of the difference.
    /// The paper gives none, so its runs are taken to spread as ours do. It is NaN if any run is.
    /// </summary>
    public static double Distance(Cell cell)
    {
        string printed = Printed(cell);
        double rounding = 0.5 * Math.Pow(10, printed.IndexOf('.', StringComparison.Ordinal) + 1 - printed.Length);
        double difference = cell.Mean - double.Parse(printed, CultureInfo.InvariantCulture);
        double excess = Math.Abs(difference) - rounding;
        double standardError = cell.StandardError * Math.Sqrt(1 + ((double)cell.Values.Length / Runs));
        return excess <= 0 ? 0 : Math.CopySign(excess, difference) / standardError;
    }

    private static string[][] Read()
    {
        using Stream resource = typeof(PaperTables).Assembly.GetManifestResourceStream("paper-tables.csv")!;
        using var reader = new StreamReader(resource);
        string[] lines =
            reader.ReadToEnd().Split('\n', StringSplitOptions.RemoveEmptyEntries | StringSplitOptions.TrimEntries);
        return [.. lines.Skip(1).Select(line => line.Split(','))];
    }
}
