using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Published;

namespace GrbLmm.Algorithms.Tests.Published;

/// <summary>
/// Weights, models without an intercept, stated correction sets and the hat matrix, against plain matrices.
/// </summary>
public class DenseComparisonTests
{
    private const int Iterations = 25;

    [Theory]
    [InlineData(0, true, "default")]
    [InlineData(2, true, "default")]
    [InlineData(3, true, "default")]
    [InlineData(2, false, "default")]
    [InlineData(1, true, "off")]
    [InlineData(2, true, "slope too")]
    [InlineData(2, true, "slope alone")]
    public void TheRuleAndItsScreenMatchWithWeights(int slopes, bool intercept, string correction)
    {
        Table table = Uneven(slopes);
        int[][]? sets = correction switch
        {
            "off" => null,
            "slope too" => [[0], [0], []],
            "slope alone" => [[], [], [0]],
            _ => [.. intercept ? [[0]] : Array.Empty<int[]>(), .. Enumerable.Repeat<int[]>([], slopes)],
        };
        var stated = correction == "default" ? null : sets?.Index().ToDictionary(set => set.Index, set => set.Item);
        var plan = new CorrectionPlan(sets is not null, stated);
        foreach (RuleKind rule in Enum.GetValues<RuleKind>())
        {
            BoostingPath path =
                Begin(table, table.Settings with { Rule = rule, RandomIntercept = intercept, Correction = plan });
            var dense = new DenseBoosting(table, rule, intercept, State.Of(path), sets);
            var aicc = new Aicc(path, new Workers(1));
            for (int iteration = 0; iteration <= Iterations; iteration++)
            {
                aicc.ExtendTo(iteration);
                dense.State.AssertMatches(State.Of(path), 1e-8);
                if (rule == RuleKind.Penalized)
                {
                    double df = dense.DegreesOfFreedom, rows = table.Rows.Length;
                    Close.To(df, aicc.DegreesOfFreedom[iteration], 1e-9, "df");
                    double penalty = (1 + (df / rows)) / (1 - ((df + 2) / rows));
                    Close.To(Math.Log(dense.ResidualSquares / rows) + penalty, aicc.Risk[iteration], 1e-9, "AICc");
                }

                dense.Advance();
            }
        }
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void TheLogLikelihoodIsTheDenseOneAndTheFinalStepMaximisesIt(bool intercept)
    {
        Table table = Uneven(slopes: 2);
        MixedModel model =
            table.Fit(settings => settings with { Risk = RiskKind.None, Iterations = 40, RandomIntercept = intercept });
        State state = State.Of(model);
        double deviance = DenseBoosting.Deviance(table, intercept, state);

        Close.To((table.Rows.Sum(row => Math.Log(row.Weight)) - deviance) / 2, model.Training.LogLikelihood, 1e-9);
        foreach (double factor in new[] { 0.99, 1.01 })
        {
            State otherNoise = state with { ResidualVariance = factor * state.ResidualVariance };
            State otherCovariance = state with { Covariance = [.. state.Covariance.Select(entry => factor * entry)] };
            Assert.True(DenseBoosting.Deviance(table, intercept, otherNoise) > deviance);
            Assert.True(DenseBoosting.Deviance(table, intercept, otherCovariance) > deviance);
        }
    }

    [Fact]
    public void HeldOutRisksAreThoseOfSeparateFits()
    {
        Table table = Uneven(slopes: 1);
        FitSettings published = table.Settings with { Rule = RuleKind.Published };
        var problem = new Problem(table.Statistics(folds: 3), published);
        bool InFirstFold(TableRow row) => problem.FoldOfGroup[problem.Statistics.Groups.IndexOf(row.Group)] == 0;
        Table heldOut = new([.. table.Rows.Where(InFirstFold)]);
        Table training = new([.. table.Rows.Where(row => !InFirstFold(row))]);
        BoostingPath separate = Begin(training, published);
        separate.AdvanceTo(Iterations, default);
        double[] scores = heldOut.Predict(training.Fit(Iterations, RuleKind.Published));

        double Risk(RiskKind kind)
        {
            BoostingPath path = BoostingPath.Begin(problem.All, problem.Plan, default);
            var validation = new CrossValidation(path, kind, Workers.Default);
            validation.ExtendTo(Iterations);
            return validation.FoldRisks[0][Iterations];
        }

        double squares = heldOut.Rows.Zip(scores, (row, score) => row.Weight * Math.Pow(row.Label - score, 2)).Sum();
        double deviance = DenseBoosting.Deviance(heldOut, true, State.Of(separate));
        Close.To(squares / heldOut.Rows.Sum(row => (double)row.Weight), Risk(RiskKind.HeldOutError), 1e-7);
        Close.To(deviance / (2 * heldOut.Rows.Length), Risk(RiskKind.HeldOutLikelihood), 1e-7);
    }

    private static Table Uneven(int slopes) =>
        Table.Simulate(seed: slopes, groups: 12, random => random.Next(1, 14), slopes: slopes, weighted: true)
            .Map(row => row with { Slopes = [.. row.Slopes.Select(value => (2 * value) + 3)] });

    private static BoostingPath Begin(Table table, FitSettings settings)
    {
        var problem =
            new Problem(table.Statistics(), settings with { Rule = RuleKind.Published, CompressGroups = false });
        var plan = settings.Rule == RuleKind.Published
            ? problem.Plan
            : problem.Plan with { Rule = new ScreeningRule() };
        return BoostingPath.Begin(problem.All, plan, default);
    }
}
