using System.Text.Json.Nodes;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;

namespace GrbLmm.Algorithms.Tests.Boosting;

/// <summary>Against lme4.</summary>
public class DefaultRuleTests(Xunit.Abstractions.ITestOutputHelper output)
{
    public static TheoryData<string> RealSets => ["sleepstudy", "orthodont", "chickweight", "exam", "egsingle"];

    [Theory]
    [InlineData("intercepts")]
    [InlineData("slopes")]
    [InlineData("ragged")]
    public void RunLongItEndsAtLme4sMaximumLikelihoodFit(string name)
    {
        var reference = new ReferenceCase(name);
        JsonNode expected = reference.Json["maximumLikelihood"]!;

        MixedModel model = reference.Table.Fit(settings => settings with { Risk = RiskKind.None });

        State.Of(expected).AssertMatches(State.Of(model), 1e-5);
        Close.To((double)expected["logLikelihood"]!, model.Training.LogLikelihood, 1e-9);
        Assert.Empty(model.Warnings);
    }

    [Theory]
    [MemberData(nameof(RealSets))]
    public void RunLongOnRealDataItEndsAtLme4sFit(string name)
    {
        (JsonNode lme4, Table table) = RealSet(name);
        JsonNode expected = lme4["maximumLikelihood"]!;

        MixedModel model = table.Fit(30_000);

        // The rows are rounded to float32 here, and lme4 stops at a relative change of 1e-6 in its parameters.
        State.Of(expected).AssertMatches(State.Of(model), 1e-4);
        Close.To((double)expected["logLikelihood"]!, model.Training.LogLikelihood, 1e-7);
    }

    [Theory]
    [MemberData(nameof(RealSets))]
    public void ByDefaultHeldOutErrorIsWithinOnePercentOfLme4s(string name)
    {
        (JsonNode lme4, Table table) = RealSet(name);
        HashSet<int> heldOut = [.. State.Numbers(lme4["heldOutRows"]).Select(row => (int)row)];
        var test = new Table([.. table.Rows.Where((_, row) => heldOut.Contains(row))]);
        var training = new Table([.. table.Rows.Where((_, row) => !heldOut.Contains(row))]);

        double[] ratios = [.. Enumerable.Range(0, 10).Select(seed =>
        {
            MixedModel model = Fitter.Fit(training.Statistics(seed: seed), training.Settings);
            return test.Rmse(model) / (double)lme4["lme4TestRmse"]!;
        })];

        output.WriteLine($"{name}: {ratios.Min():F4} to {ratios.Max():F4} times lme4's RMSE");
        Assert.All(ratios, ratio => Assert.InRange(ratio, 0, 1.01));
    }

    private static (JsonNode Lme4, Table Table) RealSet(string name)
    {
        JsonNode lme4 = ReferenceCase.Load("lme4.json")[name]!;
        IEnumerable<string> slopes = lme4["randomSlopes"]!.AsArray().Select(slope => (string)slope!);
        return (lme4, Table.Read(Repository.PathOf("data", $"{name}.csv"), slopes));
    }
}
