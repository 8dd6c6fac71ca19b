using System.Diagnostics;
using System.Globalization;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Benchmarks;

internal static class CsvCommands
{
    private static readonly Shape Shape = new(1_000_000, 10, 10_000);

    /// <summary>
    /// workbench DLL: the built Workbench on a CSV file, against a process that fits it through TextLoader. Both are
    /// timed from start to exit.
    /// </summary>
    [Command("workbench")]
    public static void Workbench(string[] args)
    {
        string file = Path.Combine(Path.GetTempPath(), $"{Guid.NewGuid()}.csv");
        try
        {
            Write(file);
            long peak = 0;
            Timing.Compare(
                turns: 5,
                ("TextLoader", () => Run(typeof(CsvCommands).Assembly.Location, "text-loader", file)),
                ("Workbench", () => peak = Run(args[0], "fit", file, "--label", "y", "--group", "group", "--json"))
            );
            Console.WriteLine($"The file has {new FileInfo(file).Length / 1e6:N0} MB.");
            Console.WriteLine($"The Workbench peaked at {peak / 1e6:N0} MB.");
        }
        finally
        {
            File.Delete(file);
        }
    }

    /// <summary>text-loader FILE: what <see cref="Workbench"/> compares with.</summary>
    [Command("text-loader")]
    public static void ThroughTextLoader(string[] args)
    {
        var ml = new MLContext(seed: 1);
        TextLoader.Column[] columns =
        [
            new("GroupId", DataKind.String, 0),
            new("Label", DataKind.Single, 1),
            new("Features", DataKind.Single, 2, Shape.Features + 1),
        ];
        IDataView rows = ml.Data.LoadFromTextFile(args[0], columns, ',', hasHeader: true);
        Console.WriteLine(ml.Regression.Trainers.GrbLmm().Fit(rows).Model.Summary());
    }

    public static string Joined(IEnumerable<float> values) =>
        string.Join(',', values.Select(value => value.ToString(CultureInfo.InvariantCulture)));

    private static void Write(string file)
    {
        var rows = new SimulatedRows(Shape);
        IEnumerable<string> names = Enumerable.Range(1, Shape.Features).Select(feature => $"x{feature}");
        IEnumerable<string> lines = rows.GetColumn<int>("GroupId")
            .Zip(rows.GetColumn<float>("Label"), rows.GetColumn<float[]>("Features"))
            .Select(row => $"g{row.First},{Joined(row.Third.Prepend(row.Second))}");
        File.WriteAllLines(file, lines.Prepend($"group,y,{string.Join(',', names)}"));
    }

    // Returns the peak working set, which can be read only while the process lives.
    private static long Run(params string[] arguments)
    {
        using Process process = Process.Start(
            new ProcessStartInfo("dotnet", arguments) { RedirectStandardOutput = true }
        )!;
        Task output = process.StandardOutput.ReadToEndAsync();
        long peak = 0;
        while (!process.WaitForExit(TimeSpan.FromMilliseconds(20)))
        {
            process.Refresh();
            try
            {
                peak = Math.Max(peak, process.PeakWorkingSet64);
            }
            catch (InvalidOperationException) when (process.HasExited)
            {
                break;
            }
        }

        output.Wait();
        return process.ExitCode == 0 ? peak : throw new InvalidOperationException($"{arguments[0]} failed.");
    }
}
