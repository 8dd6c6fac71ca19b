using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Published;
using GrbLmm.Algorithms.Stopping;

namespace GrbLmm.Algorithms.Tests.Stopping;

public class StoppingTests
{
    [Theory]
    [InlineData(0, 0, false)]
    [InlineData(1234, 1234, false)]
    [InlineData(50_000, StoppingPlan.Cap, true)]
    public void TheSearchGoesOnUntilTheRiskStopsImproving(int minimum, int expected, bool capped)
    {
        var curve = new Curve(iteration => Math.Abs(iteration - minimum));

        Assert.Equal(
            (expected, capped), StoppingSearch.Run(curve, count: null, earliest: 0, learningRate: 0.1, _ => { }));
        Assert.InRange(curve.Risk.Count, expected + 1, (1.25 * expected) + 101);
    }

    [Fact]
    public void AShortSearchOrATinyRateWarns()
    {
        Table table = Table.Simulate(1, 12, _ => 5);

        static string Cap(MixedModel model) => model.Warnings.Single(warning => warning.Code == "IterationCap").Message;
        Assert.Contains("last of the 10", Cap(table.Fit(settings => settings with { Iterations = 10 })));
        Assert.Contains("cap of 10000", Cap(table.Fit(settings => settings with { LearningRate = 1e-4 })));
    }

    [Fact]
    public void OneStandardErrorTakesTheEarliestIterationWithinIt()
    {
        // The folds are 1 and 3 at the best iteration, so the standard error is 1.
        double[] risk = [5, 3.1, 2.9, 2.5, 2];
        double[][] folds = [[.. risk.Select(value => value - 1)], [.. risk.Select(value => value + 1)]];
        Assert.Equal(2, StoppingPlan.WithinOneStandardError(risk, folds, best: 4, earliest: 0));
    }

    [Fact]
    public void ThePathTheRiskAndTheModelAgree()
    {
        foreach (int seed in Enumerable.Range(0, 20))
        {
            Table table = Table.Simulate(seed, 20, random => random.Next(2, 9), features: 3 + seed);
            MixedModel model =
                table.Fit(settings => settings with { Risk = seed % 4 == 0 ? RiskKind.Aicc : RiskKind.HeldOutError });
            TrainingRecord record = model.Training;
            MixedModel moved =
                Fitter.AtIteration(new Problem(table.Statistics(), table.Settings), record.Path, record.Iteration);

            Assert.Equal(record.Risk.Min(), record.Risk[record.Iteration], 1e-5);
            Assert.Equal(record.Path.LastIteration + 1, record.Risk.Length);
            if (record.FoldRisks.Length > 0)
            {
                double mean = record.FoldRisks.Average(risk => risk[record.Iteration]);
                Close.To(record.Risk[record.Iteration], mean, 1e-12);
            }
            State.Of(model).AssertMatches(State.Of(moved), 1e-7);
        }
    }

    [Fact]
    public void IterationsWithTooManyDegreesOfFreedomNeverWin()
    {
        Table table = Table.Simulate(2, 5, _ => 3, features: 60, sigma: 0.01);

        FitSettings Hasty(FitSettings settings) =>
            settings with { Risk = RiskKind.Aicc, Rule = RuleKind.Published, LearningRate = 1, Iterations = 500 };
        TrainingRecord record = table.Fit(Hasty).Training;

        Assert.Contains(record.DegreesOfFreedom, df => df + 2 >= 15);
        Assert.Equal(record.DegreesOfFreedom.Select(df => df + 2 >= 15), record.Risk.Select(double.IsPositiveInfinity));
        Assert.True(record.DegreesOfFreedom[record.Iteration] + 2 < 15);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void TheEstimatedTraceIsWithinOnePercent(int slopes)
    {
        Table table = Table.Simulate(3, 600, random => random.Next(3, 20), slopes: slopes, weighted: true);
        var problem = new Problem(table.Statistics(), table.Settings with { Rule = RuleKind.Published });
        BoostingPath path = BoostingPath.Begin(problem.All, problem.Plan, default);
        path.AdvanceTo(120, default);

        Close.To(
            new HatTrace(path, Workers.Default, int.MaxValue).CatchUp(),
            new HatTrace(path, Workers.Default, 0).CatchUp(),
            0.01);
    }

    [Fact]
    public void AForcedFeatureIsNeverShrunk()
    {
        Table table = Table.Simulate(4, 100, _ => 10);

        MixedModel model =
            table.Fit(settings => settings with { Risk = RiskKind.None, Iterations = 5, Forced = [2, 5] });

        Assert.Equal(-2, model.Fixed.Coefficients[2], 0.25);
        Assert.NotEqual(0, model.Fixed.Coefficients[5]);
        Assert.InRange(model.Fixed.Coefficients[1], 0, 1.5);
    }

    private sealed class Curve(Func<int, double> riskAt) : IStoppingCriterion
    {
        public IReadOnlyList<double> Risk { get; private set; } = [];

        public void ExtendTo(int iteration) => Risk = [.. Enumerable.Range(0, iteration + 1).Select(riskAt)];

        public double Tolerance(double risk) => 0;
    }
}
