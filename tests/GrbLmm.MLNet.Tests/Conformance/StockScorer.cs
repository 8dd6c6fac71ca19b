using System.Diagnostics;
using System.Reflection;

namespace GrbLmm.MLNet.Tests.Conformance;

/// <summary>Runs the programs in tests/StockScorer, which have none of our assemblies.</summary>
internal static class StockScorer
{
    /// <param name="withTrees">Whether the program has FastTree.</param>
    /// <param name="folder">Where the files are.</param>
    /// <param name="files">For each model: its zip, the rows to score, and the file to write.</param>
    public static async Task Run(bool withTrees, string folder, params IEnumerable<string> files)
    {
        string scorer = typeof(StockScorer).Assembly.GetCustomAttributes<AssemblyMetadataAttribute>()
            .Single(attribute => attribute.Key == (withTrees ? "StockScorer.Trees" : "StockScorer.Plain")).Value;
        Assert.Empty(Directory.GetFiles(Path.GetDirectoryName(scorer), "GrbLmm*"));
        string host = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
        using Process process = Process.Start(
            new ProcessStartInfo(host, [scorer, .. files]) { WorkingDirectory = folder, RedirectStandardError = true });
        string errors = await process.StandardError.ReadToEndAsync();
        await process.WaitForExitAsync();
        Assert.True(process.ExitCode == 0, errors);
    }
}
