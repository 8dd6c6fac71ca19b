using GrbLmm.MLNet;
using Xunit.Abstractions;

namespace GrbLmm.PaperStudy.Tests;

public class SimulationTests(ITestOutputHelper output)
{
    [Fact]
    public void ThePublishedRuleAgreesWithThePapersTables()
    {
        Setting[] settings = [new(Slopes: false, 0.8, 25), new(Slopes: true, 0.8, 10)];
        Cell[] cells = Simulation.Run(settings, runs: 20, seed: 0, () => { });
        var report = new StringWriter();
        SimulationReport.Write(report, cells);

        Assert.Contains("agrees with the paper in 20 of 20 cells", report.ToString());
    }

    [Fact]
    public void TheDistanceAllowsForRoundingAndForBothSamplingErrors()
    {
        // The paper has 0.043. Our mean is 0.0535 with a standard error of 0.01/√99, and the paper's error is the same.
        double[] values = [.. Enumerable.Range(0, 100).Select(run => run % 2 == 0 ? 0.0435 : 0.0635)];
        var cell = new Cell(
            new Setting(false, 0.8, 25), GrbLmmStopping.CrossValidation, GrbLmmRule.Published, Measure.Beta, values);

        Assert.Equal(Math.Sqrt(99.0 / 2), PaperTables.Distance(cell), 1e-9);
    }

    // The paper has 0.043. Runs that are all alike have no standard error.
    [Theory]
    [InlineData(0.04296875, 1)]
    [InlineData(0.0625, 0)]
    [InlineData(double.NaN, 0)]
    public void OnlyANumberNearThePapersAgrees(double value, int agreeing)
    {
        var published = new Cell(
            new Setting(false, 0.8, 25), GrbLmmStopping.CrossValidation, GrbLmmRule.Published, Measure.Beta,
            [value, value]);
        var report = new StringWriter();

        SimulationReport.Write(report, [published, published with { Rule = GrbLmmRule.Penalized }]);

        Assert.Contains($"agrees with the paper in {agreeing} of 1 cells", report.ToString());
        Assert.Equal(double.IsNaN(value), report.ToString().Contains("CV: NaN ±", StringComparison.Ordinal));
    }

    [Theory]
    [InlineData("one standard error")]
    [InlineData("stability")]
    public void SparserModelsKeepTheFourTrueFeaturesAndNoOther(string method)
    {
        double rate = Enumerable.Range(0, 30).Average(seed =>
        {
            var sample = new Sample(new Setting(Slopes: false, 0.4 * (1 << (seed % 3)), 100), seed);
            GrbLmmModelParameters model = sample.Fit(options =>
            {
                options.NumberOfIterations = null;
                options.UseOneStandardErrorRule = method != "stability";
                options.StabilitySelection = method == "stability" ? new() : null;
            });
            Assert.DoesNotContain(0, model.Coefficients.Take(4));
            return sample.Score(model, Measure.FalsePositives);
        });

        output.WriteLine($"{method}: false-positive rate {rate:F4}");
        Assert.Equal(0, rate);
    }
}
