using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Tests.Fitting;

/// <summary>Data that must fit. Simulated rows follow y = 1 + 2x₁ + 3x₂ − 2x₃ + effects + noise.</summary>
public class HardDataTests
{
    private static readonly double[] Truth = [2, 3, -2, 0, 0, 0];

    private static Table Ordinary => Table.Simulate(1, groups: 40, _ => 8);

    [Fact]
    public void GroupsWithOneRowOrFewerRowsThanEffects()
    {
        MixedModel model = Table.Simulate(1, groups: 600, random => random.Next(1, 8), slopes: 2).Fit();

        AssertNear(Truth, model.Fixed.Coefficients[..6], 0.2);
        Assert.Equal(0.25, model.ResidualVariance, 0.04);
        AssertNear([1, 0, 0, 0, 1, 0, 0, 0, 1], State.Of(model).Covariance, 0.25);
        Assert.Empty(model.Warnings);
    }

    [Fact]
    public void OneGiantGroup()
    {
        var sizes = new Queue<int>([20_000, .. Enumerable.Repeat(3, 99)]);
        MixedModel model = Table.Simulate(2, groups: 100, _ => sizes.Dequeue()).Fit();

        AssertNear(Truth[1..], model.Fixed.Coefficients[1..], 0.05);
        Assert.Equal(2, model.Fixed.Coefficients[0], 0.4);
        Assert.Equal(0.25, model.ResidualVariance, 0.02);
    }

    [Theory]
    [InlineData(2)]
    [InlineData(4)]
    public void FewerGroupsThanFolds(int groups)
    {
        MixedModel model =
            Table.Simulate(3, groups, _ => 200).Map(row => row with { Features = row.Features[1..] }).Fit();

        Assert.Equal(groups, model.Training.FoldRisks.Length);
        Assert.Contains($"used {groups} folds in place of 10", Warning(model, "FewerFolds"));
        AssertNear([3, -2], model.Fixed.Coefficients[..2], 0.3);
    }

    [Fact]
    public void WithoutGroupEffectsTheFitIsLeastSquares()
    {
        // Noise with a mean of exactly 0 in every group puts the optimum on the boundary.
        static TableRow Noisy(TableRow row, float noise) => row with { Label = 1 + (3 * row.Features[1]) + noise };
        Table table = new(
            [.. Ordinary.Rows.SelectMany((row, i) => new[] { Noisy(row, -MathF.Sin(i)), Noisy(row, MathF.Sin(i)) })]);

        MixedModel model = Converged(table);

        AssertNear([0, 3, 0, 0, 0, 0], model.Fixed.Coefficients, 1e-6);
        Assert.Equal(0, model.Random.Covariance[0], 1e-10);
        Assert.Equal(Enumerable.Range(0, 320).Average(i => Math.Pow(Math.Sin(i), 2)), model.ResidualVariance, 1e-6);
        Assert.Contains("variance is 0", Warning(model, "SingularFit"));
    }

    [Fact]
    public void GroupEffectsThatTheStartCannotSeeAreFound()
    {
        // x₂ is large and averages minus a third of the group's effect, so the groups' mean labels are all but equal.
        Table table = new([.. Ordinary.Rows.GroupBy(row => row.Group).SelectMany(rows => rows.Select(row =>
        {
            float effect = row.Features[0];
            float x = (10 * (row.Features[1] - rows.Average(other => other.Features[1]))) - (effect / 3);
            return row with { Features = [x], Label = (3 * x) + effect + (0.1f * row.Features[2]) };
        }))]);

        MixedModel model = Converged(table);

        Assert.Equal(3, model.Fixed.Coefficients[0], 0.003);
        Assert.Equal(0.01, model.ResidualVariance, 0.003);
    }

    [Fact]
    public void PerfectlyCorrelatedEffects()
    {
        static TableRow Noisy(TableRow row, float noise) =>
            row with
            {
                Label = (row.Features[0] * (1 + (2 * row.Features[1]))) + noise,
                Features = [row.Features[1]],
                Slopes = [row.Features[1]],
            };
        Table table = new([.. Ordinary.Rows.SelectMany(row => new[] { Noisy(row, -0.5f), Noisy(row, 0.5f) })]);

        MixedModel model = Converged(table);

        double[] q = State.Of(model).Covariance;
        Assert.Equal(1, q[1] / Math.Sqrt(q[0] * q[3]), 1e-6);
        Assert.Equal(2, q[1] / q[0], 1e-3);
        Assert.Contains("perfectly correlated", Warning(model, "SingularFit"));
    }

    [Fact]
    public void ASlopeThatNeverVariesWithinAGroup()
    {
        Table table = Ordinary.Map(row => row with { Slopes = [row.Features[0]] });

        MixedModel model = Converged(table), plain = Converged(Ordinary);

        Assert.Contains("'x7'", Warning(model, "SlopeConstantWithinGroups"));
        Assert.InRange(model.Training.LogLikelihood - plain.Training.LogLikelihood, -1e-6, 5);
        AssertNear(Ordinary.Predict(plain), table.Predict(model), 0.1);
    }

    [Fact]
    public void ConstantAndRepeatedSlopesChangeNothing()
    {
        Table plain = Table.Simulate(4, 30, _ => 8, slopes: 1);
        Table padded = plain.Map(row => row with { Slopes = [7, row.Slopes[0], 2 * row.Slopes[0]] });

        MixedModel model = padded.Fit();

        Assert.Contains("'x7', 'x9'", Warning(model, "RedundantSlope"));
        Close.To(plain.Predict(plain.Fit()), padded.Predict(model), 1e-7);
    }

    [Fact]
    public void ConstantAndRepeatedFeaturesChangeNothing()
    {
        Table padded =
            Ordinary.Map(row => row with { Features = [.. row.Features, 0.1f, row.Features[0], -4 * row.Features[1]] });

        MixedModel model = padded.Fit();

        Assert.Contains("'x7'", Warning(model, "ConstantFeatures"));
        Close.To([.. Ordinary.Fit().Fixed.Coefficients, 0, 0, 0], model.Fixed.Coefficients, 1e-8);
    }

    [Fact]
    public void FullOneHotSetsAndCollinearFeaturesEndAtTheFitWithoutThem()
    {
        Table With(bool redundant) => Ordinary.Map(row =>
        {
            int level = (int)Math.Abs(row.Features[0] * 100) % 3;
            float a = MathF.Round(8 * row.Features[1]), b = MathF.Round(8 * row.Features[2]);
            float[] features =
                [row.Features[0], a, b, level == 0 ? 1 : 0, level == 1 ? 1 : 0, level == 2 ? 1 : 0, a + b];
            return row with { Label = row.Label + level, Features = redundant ? features : features[..5] };
        });

        Close.To(With(false).Predict(Converged(With(false))), With(true).Predict(Converged(With(true))), 1e-5);
    }

    [Fact]
    public void AFeatureThatOnlyOneGroupHas()
    {
        static float InOneGroup(TableRow row) => row.Group == "g0" ? row.Features[3] * row.Features[4] : 0;
        MixedModel model = Ordinary.Map(row => row with { Features = [.. row.Features, InOneGroup(row)] }).Fit();

        Assert.All(model.Training.FoldRisks, risk => Assert.InRange(risk[model.Training.Iteration], 0, 5));
        AssertNear([.. Truth, 0], model.Fixed.Coefficients, 0.6);
    }

    [Theory]
    [InlineData(39)]
    [InlineData(80)]
    public void AsManyGroupConstantFeaturesAsGroups(int constants)
    {
        IEnumerable<float> MoreConstants(TableRow row) =>
            Enumerable.Range(1, constants - 1).Select(k => MathF.Sin(k * k * 977 * row.Features[0]));
        Table table = Ordinary.Map(row => row with { Features = [.. row.Features, .. MoreConstants(row)] });

        MixedModel model = table.Fit();

        Assert.Contains("tell every group", Warning(model, "GroupsExplainedByFeatures"));
        AssertNear(Truth[..3], model.Fixed.Coefficients[..3], 0.6);
        Assert.InRange(table.Rmse(model), 0.4, 0.7);
    }

    [Fact]
    public void WithoutAUsefulFeatureTheStartWins()
    {
        // Each row comes with both signs of its features, so none is correlated with the label.
        static TableRow Mirrored(TableRow row) => row with { Features = [.. row.Features.Select(x => -x)] };
        Table table = new([.. Ordinary.Rows.SelectMany(row => new[] { row, Mirrored(row) })]);

        MixedModel model = table.Fit();

        Assert.Equal(0, model.Training.Iteration);
        Assert.Equal(table.Rows.Average(row => (double)row.Label), model.Fixed.Intercept, 1e-9);
        Assert.NotNull(Warning(model, "NoFeatureSelected"));
    }

    [Theory]
    [InlineData(0f)]
    [InlineData(1e8f)]
    public void AConstantLabel(float label)
    {
        Table table = Table.Simulate(5, 20, _ => 5, slopes: 1).Map(row => row with { Label = label });
        foreach (MixedModel model in EveryWay(table))
        {
            Assert.All(table.Predict(model), score => Assert.Equal(label, score));
            Assert.NotNull(Warning(model, "ConstantLabel"));
        }
    }

    [Theory]
    [InlineData(1, 0)]
    [InlineData(1, 1)]
    [InlineData(0, 1)]
    public void ALabelThatIsFittedExactly(int features, int effects)
    {
        float Exact(float[] x) => (features * ((3 * x[1]) - x[2])) + (effects * MathF.Sin(99 * x[0]));
        Table table = Ordinary.Map(row => row with { Label = Exact(row.Features) });

        MixedModel model = Converged(table);

        AssertNear([.. table.Rows.Select(row => (double)row.Label)], table.Predict(model), 1e-4);
        Assert.NotNull(Warning(model, "ExactFit"));
        Assert.All(EveryWay(table), other =>
            Assert.All(table.Predict(other), score => Assert.True(double.IsFinite(score))));
    }

    [Fact]
    public void ASlopeThatIsNoFeatureKeepsItsMean()
    {
        Table table = Table.Simulate(6, 200, _ => 8, slopes: 1);
        Table without = table.Map(row => row with { Features = [row.Features[0], .. row.Features[2..]] });

        MixedModel model = without.Fit();

        Assert.Equal([5], model.Fixed.AddedSlopes);
        Assert.Equal(table.Fit().Fixed.Coefficients[1], model.Fixed.Coefficients[5], 1e-8);
        Assert.Contains("'x6'", Warning(model, "SlopeNotAFeature"));
    }

    [Fact]
    public void ThePublishedRuleIsFlaggedWhenItRunsAwayAndNotOtherwise()
    {
        int flags = 0;
        foreach (int seed in Enumerable.Range(0, 10))
        {
            Table uneven = Table.Simulate(seed, 50, random => random.Next(1, 8), slopes: 2);
            Table even = Table.Simulate(seed, 50, _ => 10, slopes: 2);
            foreach (Table table in new[] { uneven, even })
            {
                MixedModel published = table.Fit(1000, RuleKind.Published);
                double trace = State.Of(published).Covariance.Where((_, entry) => entry % 4 == 0).Sum();
                bool flagged = published.Warnings.Any(warning =>
                    warning.Code == "Diverged" && warning.Message.Contains("penalized"));

                // The true trace is 3.
                Assert.True(flagged ? trace > 4.5 : trace < 9, $"seed {seed}: trace {trace}, flagged {flagged}");
                Assert.DoesNotContain(table.Fit(1000).Warnings, warning => warning.Code == "Diverged");
                flags += flagged ? 1 : 0;
            }
        }

        Assert.InRange(flags, 1, 10);
    }

    [Fact]
    public void TinyRandomProblemsAlwaysEndFinite()
    {
        for (int seed = 0; seed < 150; seed++)
        {
            var random = new Random(seed);
            int levels = random.Next(1, 5), slopes = random.Next(3);
            float scale = MathF.Pow(10, random.Next(-8, 9));
            float Value() => scale * random.Next(levels);
            TableRow Draw(int row) => new(
                Group: $"{(row < 3 ? row / 2 : random.Next(6))}",
                Label: Value(),
                Features: [Value(), Value(), Value()],
                Slopes: [.. Enumerable.Range(0, slopes).Select(_ => Value())],
                Weight: MathF.Pow(10, random.Next(-2, 3)));
            var table = new Table([.. Enumerable.Range(0, random.Next(3, 14)).Select(Draw)]);
            FitSettings settings = table.Settings with
            {
                Rule = (RuleKind)(seed % 2),
                Risk = (RiskKind)(seed / 2 % 4),
                Iterations = 200,
                LearningRate = seed % 3 == 0 ? 1 : 0.1,
            };
            StorageStrategy strategy = seed % 5 == 0 ? StorageStrategy.SparseRows : StorageStrategy.Sums;

            MixedModel model = Fitter.Fit(table.Statistics(strategy), settings);

            double[] numbers =
            [
                .. table.Predict(model), model.ResidualVariance, .. model.Random.Covariance,
                model.Training.LogLikelihood, .. model.Fixed.Uncertainty.Covariance,
            ];
            Assert.True(numbers.All(double.IsFinite) && !model.Training.Risk.Any(double.IsNaN), $"seed {seed}");
        }
    }

    private static MixedModel Converged(Table table) => table.Fit(settings => settings with { Risk = RiskKind.None });

    private static IEnumerable<MixedModel> EveryWay(Table table) =>
        from rule in Enum.GetValues<RuleKind>()
        from risk in new[] { RiskKind.None, RiskKind.HeldOutError, RiskKind.HeldOutLikelihood, RiskKind.Aicc }
        select table.Fit(settings => settings with { Rule = rule, Risk = risk });

    private static string Warning(MixedModel model, string code) =>
        Assert.Single(model.Warnings, warning => warning.Code == code).Message;

    private static void AssertNear(double[] expected, double[] actual, double tolerance) =>
        Assert.Equal(expected, actual, (a, b) => Math.Abs(a - b) <= tolerance);
}
