using System.Globalization;
using System.Text.Json.Nodes;
using GrbLmm.Workbench.Commands;
using GrbLmm.Workbench.Output;

namespace GrbLmm.Workbench.Tests.Commands;

/// <summary>Runs the Workbench in this process, on files in a folder of the test's own.</summary>
public abstract class CommandTests : IDisposable
{
    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("workbench");

    protected CommandTests() => CultureInfo.CurrentCulture = CultureInfo.InvariantCulture;

    protected static string SleepStudy { get; } = Repository.PathOf("data", "sleepstudy.csv");

    protected static string[] Roles { get; } = ["--label", "Reaction", "--group", "Subject"];

    protected static IReadOnlyList<(string Subject, double Reaction, int Day)> SleepRows { get; } =
    [
        .. File.ReadLines(SleepStudy).Skip(1).Select(line => line.Split(','))
            .Select(cells => (
                cells[0],
                double.Parse(cells[1], CultureInfo.InvariantCulture),
                int.Parse(cells[2], CultureInfo.InvariantCulture))),
    ];

    protected string ModelPath => Path.Combine(_folder.FullName, "model.zip");

    public void Dispose()
    {
        _folder.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static async Task<Outcome> Run(
        string[] args, bool interactive = false, CancellationToken cancellation = default)
    {
        using StringWriter results = new(), messages = new();
        var code = await CommandLine.RunAsync(args, new Terminal(results, messages, interactive), cancellation);
        return new Outcome(code, results.ToString(), messages.ToString());
    }

    protected static async Task<JsonNode> Fit(string file, params string[] options) =>
        (await Run(["fit", file, "--json", .. options])).Json;

    protected static double[] Numbers(JsonNode array) =>
        [.. array.AsArray().SelectMany(item => item is JsonArray ? Numbers(item) : [(double)item])];

    protected static string[] Texts(JsonNode array) => [.. array.AsArray().Select(item => (string)item)];

    protected static void AssertClose(IEnumerable<double> expected, IEnumerable<double> actual, double relative)
    {
        Assert.Equal(expected.Count(), actual.Count());
        Assert.All(expected.Zip(actual), pair =>
            Assert.Equal(pair.First, pair.Second, double.IsNaN(pair.First) ? 0 : relative * Math.Abs(pair.First)));
    }

    protected string Write(string header, IEnumerable<string> rows)
    {
        var path = Path.Combine(_folder.FullName, Path.GetRandomFileName() + ".csv");
        File.WriteAllLines(path, [header, .. rows]);
        return path;
    }

    protected string WriteSleepStudy(string header, Func<(string Subject, double Reaction, int Day), string> format) =>
        Write(header, SleepRows.Select(format));

    protected sealed record Outcome(int Code, string Results, string Messages)
    {
        public JsonNode Json => JsonNode.Parse(Succeeded());

        public string[] Lines => Succeeded().ReplaceLineEndings("\n").Split('\n')[..^1];

        public double[] Column(int index = 0) =>
            [.. Lines.Skip(1).Select(line => double.Parse(line.Split(',')[index], CultureInfo.InvariantCulture))];

        public void AssertRefused(string cause)
        {
            Assert.Contains(cause, Messages, StringComparison.Ordinal);
            Assert.DoesNotContain("Exception", Messages, StringComparison.Ordinal);
            Assert.Equal((2, ""), (Code, Results));
        }

        private string Succeeded()
        {
            Assert.True(Code == 0, Messages);
            return Results;
        }
    }
}
