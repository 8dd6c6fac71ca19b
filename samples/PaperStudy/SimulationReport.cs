using GrbLmm.MLNet;

namespace GrbLmm.PaperStudy;

/// <summary>The results as Markdown: a table per measure, then the comparisons.</summary>
internal static class SimulationReport
{
    private const double Disagreement = 3;

    public static void Write(TextWriter output, Cell[] cells)
    {
        output.WriteLine(
            $"Means of {cells[0].Values.Length} runs, with Monte Carlo standard errors. "
            + $"A * marks a mean more than {Disagreement} standard errors from the paper's.");
        int[] widths = [10, 3, 3, 11, 19, 19, 11, 19, 19];
        foreach (IGrouping<Measure, Cell> measure in cells.GroupBy(cell => cell.Measure))
        {
            output.WriteLine($"\n## {NameOf(measure.Key)}\n");
            output.WriteLine(
                $"| {"Setup",-10} | {"τ",3} | {"p",3} "
                + $"| {"CV: paper",11} | {"published",19} | {"penalized",19} "
                + $"| {"AICc: paper",11} | {"published",19} | {"penalized",19} |");
            output.WriteLine($"|{string.Join('|', widths.Select(width => new string('-', width + 2)))}|");
            foreach (IGrouping<Setting, Cell> row in measure.GroupBy(cell => cell.Setting))
            {
                string results = string.Join(" | ", row.Select(Describe));
                output.WriteLine($"| {row.Key.Setup,-10} | {row.Key.Tau,3} | {row.Key.Features,3} | {results} |");
            }
        }

        Cell[] published = [.. cells.Where(cell => cell.Rule == GrbLmmRule.Published)];
        output.WriteLine(
            "\n## Comparisons\n\n"
            + $"The published rule agrees with the paper in {published.Count(Agrees)} of {published.Length} cells.\n");
        foreach (Cell cell in published.Where(cell => !Agrees(cell)))
        {
            output.WriteLine(
                $"- {NameOf(cell)}: {cell.Mean:G3} against {PaperTables.Printed(cell)}, "
                + $"{PaperTables.Distance(cell):F1} standard errors");
        }

        CompareRules(output, cells, Measure.Beta, allowed: 1.1);
        CompareRules(output, cells, Measure.Gamma, allowed: 1);
        CompareRules(output, cells, Measure.Sigma, allowed: 1);
    }

    public static void WriteCsv(TextWriter output, Cell[] cells)
    {
        output.WriteLine("setup,tau,p,stopping,rule,measure,paper,mean,standard_error");
        foreach (Cell cell in cells)
        {
            output.WriteLine(
                $"{cell.Setting.Setup},{cell.Setting.Tau},{cell.Setting.Features},"
                + $"{cell.Stopping},{cell.Rule},{cell.Measure},"
                + $"{PaperTables.Printed(cell)},{cell.Mean:G4},{cell.StandardError:G2}");
        }
    }

    private static void CompareRules(TextWriter output, Cell[] cells, Measure measure, double allowed)
    {
        Cell[][] pairs = [.. cells.Where(cell => cell.Measure == measure).Chunk(2)];
        if (pairs.Length == 0)
        {
            return;
        }

        double Ratio(Cell[] pair) => pair[1].Mean / pair[0].Mean;
        int within = pairs.Count(pair => Ratio(pair) <= allowed);
        output.WriteLine(
            $"\nOn the same samples, the penalized rule's {NameOf(measure)} is "
            + $"{pairs.Min(Ratio):F3} to {pairs.Max(Ratio):F3} times the published rule's, "
            + $"and at most {allowed} times in {within} of {pairs.Length} cells.\n");
        foreach (Cell[] pair in pairs.Where(pair => Ratio(pair) > allowed || double.IsNaN(Ratio(pair))))
        {
            double[] differences = [.. pair[1].Values.Zip(pair[0].Values, (ours, theirs) => ours - theirs)];
            double error = (pair[0] with { Values = differences }).StandardError / pair[0].Mean;
            output.WriteLine($"- {NameOf(pair[0])}: {Ratio(pair):F3} ± {error:F3} times");
        }
    }

    private static bool Agrees(Cell cell) => Math.Abs(PaperTables.Distance(cell)) <= Disagreement;

    private static string Describe(Cell cell)
    {
        string format = cell.Measure == Measure.Sigma ? "F5" : cell.Measure == Measure.Gamma ? "F3" : "F4";
        string ours = $"{cell.Mean.ToString(format, null)} ± {cell.StandardError.ToString(format, null)}";
        return cell.Rule == GrbLmmRule.Published
            ? $"{PaperTables.Printed(cell),11} | {(Agrees(cell) ? "" : "* ") + ours,19}"
            : $"{ours,19}";
    }

    private static string NameOf(Cell cell) =>
        $"{NameOf(cell.Measure)}, {cell.Setting.Setup}, τ = {cell.Setting.Tau}, p = {cell.Setting.Features}, "
        + (cell.Stopping == GrbLmmStopping.Aicc ? "AICc" : "CV");

    private static string NameOf(Measure measure) => measure switch
    {
        Measure.Beta => "mse β",
        Measure.Covariance => "mse Q",
        Measure.FalsePositives => "False-positive rate",
        Measure.Sigma => "mse σ",
        _ => "mse γ",
    };
}
