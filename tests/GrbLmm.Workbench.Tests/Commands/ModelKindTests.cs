using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Workbench.Tests.Commands;

/// <summary>--family, --smooth, --trees and --report.</summary>
public class ModelKindTests : CommandTests
{
    private static readonly string[] Simulated = ["--label", "y", "--group", "group"];

    private string ReportPath => Path.ChangeExtension(ModelPath, ".html");

    [Theory]
    [InlineData("0", "1")]
    [InlineData("FALSE", "TRUE")]
    [InlineData("no", "Yes")]
    public async Task ABinomialFitMatchesGlmerAndPredictsProbabilities(string no, string yes)
    {
        var glmer = JsonNode.Parse(
            File.ReadAllText(Repository.PathOf("tests", "Reference", "glmer", "glmer.json")))["bacteria"];
        string[][] rows = [.. File.ReadLines(Repository.PathOf("tests", "Reference", "glmer", "bacteria.csv"))
            .Skip(1)
            .Select(line => line.Split(','))];
        var file = Write("group,y,drug,both,week",
            rows.Select(row => $"{row[0]},{(row[1] == "1" ? yes : no)},{row[4]},{row[5]},{row[6]}"));

        var fit = await Fit(file, [.. Simulated, "--family", "binomial", "--iterations", "3000", "--model", ModelPath,
            "--report", ReportPath]);
        var predicted = await Run(["predict", ModelPath, Write("group,drug,both,week", ["new,1,0,4"])]);

        double[] expected = Numbers(glmer["coefficients"]);
        AssertClose(expected, [(double)fit["intercept"], .. Numbers(fit["coefficients"])], 0.01);
        Assert.Equal("Score", predicted.Lines[0]);
        AssertClose([1 / (1 + Math.Exp(-(expected[0] + expected[1] + (4 * expected[3]))))], predicted.Column(), 0.01);
        (await Run(["predict", ModelPath, file, "--interval", "0.9"])).AssertRefused("no prediction intervals");
    }

    [Fact]
    public async Task LargeCountsGetNoOriginAndArePredictedAsCounts()
    {
        var random = new Random(1);
        double Mean(int row) => 1e8 * Math.Exp((1e-4 * (row % 10)) + (2e-4 * (row % 7)));
        var file = Write("group,y,x", Enumerable.Range(0, 210)
            .Select(row => $"g{row % 10},{Math.Round(Mean(row) + (2e4 * (random.NextDouble() - 0.5)))},{row % 7}"));

        var fit = await Fit(file, [.. Simulated, "--family", "poisson", "--model", ModelPath]);

        AssertClose([2e-4], Numbers(fit["coefficients"]), 0.05);
        AssertClose(Enumerable.Range(0, 210).Select(Mean), (await Run(["predict", ModelPath, file])).Column(), 1e-4);
    }

    [Theory]
    [InlineData("binomial", "0", "1", "2", "line 12: '2' is neither 0 nor 1")]
    [InlineData("binomial", "no", "yes", "yse", "line 12: 'yse' is a third outcome")]
    [InlineData("binomial", "yes", "yes", "YES", "is always 'yes'")]
    [InlineData("poisson", "0", "3", "-1", "line 12: '-1' is not a whole number")]
    [InlineData("poisson", "0", "3", "2.5", "line 12: '2.5' is not a whole number")]
    public async Task ALabelOutsideItsFamilyIsRefusedWithItsLine(
        string family, string even, string odd, string misfit, string cause)
    {
        var file = Write("group,y,x", Enumerable.Range(0, 30)
            .Select(row => $"g{row % 3},{(row == 10 ? misfit : row % 2 == 0 ? even : odd)},{row}"));
        (await Run(["fit", file, .. Simulated, "--family", family])).AssertRefused(cause);
    }

    [Theory]
    [InlineData("--smooth", "X")]
    [InlineData("--trees")]
    public async Task ACurveIsFollowedSavedAndReported(params string[] options)
    {
        // The feature is far from 0, so the trainer knows it by another name.
        var random = new Random(1);
        double[] x = [.. Enumerable.Range(0, 1500).Select(_ => (4 * random.NextDouble()) - 2)];
        double Truth(int row) => (x[row] * x[row]) + (row % 5);
        var file = Write("group,y,x",
            x.Select((value, row) => $"g{row % 50},{Truth(row) + (0.2 * (random.NextDouble() - 0.5))},{1e6 + value}"));

        await Fit(file, [.. Simulated, .. options, "--model", ModelPath, "--report", ReportPath]);
        var predicted = await Run(["predict", ModelPath, file, "--interval", "0.95"]);

        // A straight line would be off by 1.2.
        Assert.InRange(
            Math.Sqrt(predicted.Column().Select((score, row) => Math.Pow(score - Truth(row), 2)).Average()), 0, 0.1);
        Assert.All(predicted.Column(1)
            .Zip(predicted.Column(2)), interval => Assert.InRange(interval.Second - interval.First, 0.15, 0.6));
        Assert.Contains("<svg", File.ReadAllText(ReportPath), StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("poisson", "--trees")]
    [InlineData("binomial", "--trees", "--smooth", "x", "--trials", "n")]
    [InlineData("negative-binomial", "--smooth", "x")]
    public async Task ACurveIsFollowedBesideAnOffsetInOtherFamilies(string family, params string[] options)
    {
        var random = new Random(1);
        double X(int row) => (row % 41 / 10.0) - 2;
        double Predictor(int row) => (X(row) * X(row) / 2) + (row % 5 / 10.0) + (row % 3);
        double Mean(int row) => family == "binomial" ? 1 / (1 + Math.Exp(-Predictor(row))) : Math.Exp(Predictor(row));
        int Draw(int row) => family == "binomial"
            ? Binomial.Sample(random, Mean(row), 40)
            : Poisson.Sample(random, Mean(row));
        var rows = Enumerable.Range(0, 1500).ToList();
        var file = Write("group,y,x,base,n", rows.Select(row => $"g{row % 20},{Draw(row)},{X(row)},{row % 3},40"));

        await Fit(file, [.. Simulated, "--features", "x", "--offset", "base", "--family", family, .. options, "--model",
            ModelPath]);
        var scores = (await Run(["predict", ModelPath, file])).Column();

        // On the link's scale, a straight line would be off by 0.6.
        double Link(double mean) => Math.Log(family == "binomial" ? mean / (1 - mean) : mean);
        Assert.InRange(Math.Sqrt(rows.Average(row => Math.Pow(Link(scores[row]) - Predictor(row), 2))), 0, 0.2);
    }

    [Fact]
    public async Task BinaryTrainersAreComparedByTheirProbabilities()
    {
        // The probability is 0.1 or 0.9 by group, so the least error is 0.3 in known groups and 0.5 in new ones.
        var random = new Random(1);
        var file = Write("group,y,x", Enumerable.Range(0, 1200)
            .Select(row => $"g{row % 12},{random.NextDouble() < (row % 2 == 0 ? 0.1 : 0.9)},{random.Next(3)}"));

        var trainers = (await Run(["compare", file, .. Simulated, "--family", "binomial", "--folds", "3", "--json"]))
            .Json.AsArray();

        Assert.Equal(3, trainers.Count);
        Assert.All(trainers, trainer => Assert.InRange((double)trainer["knownGroupsRmse"], 0.27, 0.35));
        Assert.InRange((double)trainers[0]["newGroupsRmse"], 0.45, 0.7);
    }

    [Theory]
    [InlineData("--trials works only with", "--trials", "Days")]
    [InlineData("--stop aicc works only with", "--family", "binomial", "--stop", "aicc")]
    [InlineData("--rule published does not apply", "--trees", "--rule", "published")]
    [InlineData("is the group", "--smooth", "Subject")]
    [InlineData("both name", "--model", "same", "--report", "same")]
    public async Task OptionsThatConflictAreRefused(string cause, params string[] options) =>
        (await Run(["fit", SleepStudy, .. Roles, .. options])).AssertRefused(cause);
}
