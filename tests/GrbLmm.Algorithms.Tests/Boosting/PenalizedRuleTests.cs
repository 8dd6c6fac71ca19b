using System.Text.Json.Nodes;
using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;

namespace GrbLmm.Algorithms.Tests.Boosting;

/// <summary>Against an independent NumPy statement of the rule, and against lme4.</summary>
public class PenalizedRuleTests(Xunit.Abstractions.ITestOutputHelper output)
{
    public static TheoryData<string> RealSets => ["sleepstudy", "orthodont", "chickweight", "exam", "egsingle"];

    [Theory]
    [InlineData("intercepts")]
    [InlineData("ragged")]
    [InlineData("wide")]
    public void StatesAndFinalStepMatch(string name)
    {
        var reference = new ReferenceCase(name);
        ReferenceCase.AssertStates(reference.Json["penalized"]!["states"]!, reference.FromOwnStart(RuleKind.Penalized), 1e-3);
        State.Of(reference.Json["penalized"]!["finished"]!).AssertMatches(State.Of(reference.Table.Fit(100)), 1e-3);
    }

    // The NumPy run began far from the REML fit here; see tests/Reference/README.md.
    [Fact]
    public void StatesAndFinalStepWithSlopesMatchFromTheSameStart()
    {
        var reference = new ReferenceCase("slopes");
        JsonNode expected = reference.Json["penalized"]!;
        Problem problem = reference.Problem(RuleKind.Penalized);
        var path = new BoostingPath(problem.All, problem.Plan, State.VariancesOf(ReferenceCase.Load("starts.json")["slopes"]!["penalizedStart"]!, problem.All.Data.Basis));

        ReferenceCase.AssertStates(expected["states"]!, path, 1e-9);
        State.Of(expected["finished"]!).AssertMatches(State.Of(ModelAssembly.Assemble(problem, new FinalStep(problem, path, 100), new Stop(100), [])), 1e-3);
        ReferenceCase.AssertStates(expected["states"]!, reference.FromOwnStart(RuleKind.Penalized), 1e-3, from: 300);
    }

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
    public void ByDefaultHeldOutErrorIsWithinThreePercentOfLme4s(string name)
    {
        (JsonNode lme4, Table table) = RealSet(name);
        HashSet<int> heldOut = [.. State.Numbers(lme4["heldOutRows"]).Select(row => (int)row)];
        var test = new Table([.. table.Rows.Where((_, row) => heldOut.Contains(row))]);
        var training = new Table([.. table.Rows.Where((_, row) => !heldOut.Contains(row))]);

        double[] ratios = [.. Enumerable.Range(0, 10).Select(seed =>
        {
            MixedModel model = Fitter.Fit(training.Statistics(seed: seed), training.Settings);
            return Math.Sqrt(test.Predict(model).Zip(test.Rows, (score, row) => Math.Pow(score - row.Label, 2)).Average()) / (double)lme4["lme4TestRmse"]!;
        })];

        output.WriteLine($"{name}: {ratios.Min():F4} to {ratios.Max():F4} times lme4's RMSE");
        Assert.All(ratios, ratio => Assert.InRange(ratio, 0, 1.03));
    }

    private static (JsonNode Lme4, Table Table) RealSet(string name)
    {
        JsonNode lme4 = ReferenceCase.Load("lme4.json")[name]!;
        return (lme4, Table.Read(Repository.PathOf("data", $"{name}.csv"), lme4["randomSlopes"]!.AsArray().Select(slope => (string)slope!)));
    }
}
