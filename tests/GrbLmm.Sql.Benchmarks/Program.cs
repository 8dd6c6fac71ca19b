using System.Diagnostics;
using System.Globalization;
using System.Net.NetworkInformation;
using GrbLmm.MLNet;
using GrbLmm.Sql.Benchmarks;
using GrbLmm.Sql.Tests.Support;
using Microsoft.ML;

// Compares summing inside an engine with fetching its rows. A server keeps its table for the next run.
CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;
bool fillOnly = args is [.., "--fill-only"];
args = fillOnly ? args[..^1] : args;
long rows = 10_000_000, groups = 10_000;
if (args.Length is 0 or > 3
    || !Enum.TryParse(args[0], ignoreCase: true, out GrbLmmSqlDialect dialect)
    || (args.Length > 1 && !long.TryParse(args[1], out groups))
    || (args.Length > 2 && !long.TryParse(args[2], out rows)))
{
    Console.Error.WriteLine("Arguments: duckdb|postgresql|clickhouse [GROUPS [ROWS]] [--fill-only]");
    return 2;
}

if (Servers.ShardsOf(dialect).Length == 0)
{
    Console.Error.WriteLine(Servers.Absent);
    return 2;
}

using var table = new SimulatedTable(dialect, rows, groups);
if (fillOnly)
{
    return 0;
}

GrbLmmTrainer trainer = new MLContext().Regression.Trainers.GrbLmm("y", "Features", "g", ["x0"]);
Console.WriteLine(
    $"{dialect}: {rows:N0} rows, {groups:N0} groups, {SimulatedTable.Features.Length} features, 1 random slope");
GrbLmmStatistics statistics =
    Measure("Summing in the engine", () => table.Engine.ComputeStatistics(trainer, table.Source));
GrbLmmModelParameters model = Measure("Fitting from the sums", () => trainer.FitFromStatistics(statistics).Model);
long fetched = Measure("Fetching the rows only", table.FetchRows);
Console.WriteLine(
    $"Rows summed {model.RowCount:N0}, rows fetched {fetched:N0}, "
    + $"coefficient of x1 {model.Coefficients[1]:F4} (truly 2)");
return model.RowCount == rows && fetched == rows ? 0 : 1;

// All traffic on loopback counts: queries, results, packet headers, and what the shards send each other.
static T Measure<T>(string what, Func<T> work)
{
    static long Traffic() => NetworkInterface.GetAllNetworkInterfaces()
        .Where(network => network.NetworkInterfaceType == NetworkInterfaceType.Loopback)
        .Sum(network => network.GetIPStatistics().BytesReceived);

    long before = Traffic();
    var clock = Stopwatch.StartNew();
    T result = work();
    Console.WriteLine($"{what,-24}{clock.Elapsed.TotalSeconds,7:F1} s{(Traffic() - before) / 1e6,10:F1} MB");
    return result;
}
