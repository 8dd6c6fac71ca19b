using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Published;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Tests.Statistics;

/// <summary>However the statistics are kept and computed, the model is the same.</summary>
public class StrategyTests
{
    [Theory]
    [InlineData(0, 30, "HeldOutError")]
    [InlineData(2, 30, "HeldOutLikelihood")]
    [InlineData(1, 200, "HeldOutError")]
    [InlineData(1, 30, "Aicc")]
    public void SumsDenseRowsAndSparseRowsAgree(int slopes, int groups, string risk) =>
        Assert.All(Enum.GetValues<RuleKind>(), rule => AssertStoresAgree(slopes, groups, risk, rule));

    private static void AssertStoresAgree(int slopes, int groups, string risk, RuleKind rule)
    {
        var random = new Random(3);
        float Thinned(float x, int j) => j == 5 ? x + 5000 : j > 5 && random.Next(5) > 0 ? 0 : x;
        Table table = Table.Simulate(slopes, groups, sizes => sizes.Next(1, 15), features: 40, slopes, weighted: true)
            .Map(row => row with { Features = [.. row.Features.Select(Thinned)] });
        FitSettings settings = table.Settings with { Risk = Enum.Parse<RiskKind>(risk), Rule = rule };

        MixedModel expected = Fitter.Fit(table.Statistics(StorageStrategy.Sums), settings);

        AssertSame(expected, Fitter.Fit(table.Statistics(StorageStrategy.DenseRows), settings));
        AssertSame(expected, Fitter.Fit(table.Statistics(StorageStrategy.SparseRows), settings));
    }

    [Theory]
    [InlineData(0, "HeldOutError")]
    [InlineData(2, "HeldOutLikelihood")]
    [InlineData(3, "HeldOutError")]
    [InlineData(1, "Aicc")]
    public void VerySparseRowsAgreeWithSums(int slopes, string risk) =>
        Assert.All(Enum.GetValues<RuleKind>(), rule => AssertVerySparseRowsAgree(slopes, risk, rule));

    private static void AssertVerySparseRowsAgree(int slopes, string risk, RuleKind rule)
    {
        var random = new Random(4);
        float Thinned(float x, int j) => j == 5 ? x + 5000 : j > 3 && random.Next(80) > 0 ? 0 : x;
        Table table = Table
            .Simulate(slopes, groups: 60, sizes => sizes.Next(5, 25), features: 200, slopes, weighted: true)
            .Map(row => row with { Features = [.. row.Features.Select(Thinned)] })
            .Map(row => row with { Label = row.Label + (3 * row.Features[10]) - (2 * row.Features[199]) });
        FitSettings settings = table.Settings with { Risk = Enum.Parse<RiskKind>(risk), Rule = rule, Iterations = 400 };
        var sparse = new Problem(table.Statistics(StorageStrategy.SparseRows, folds: 3), settings);

        MixedModel actual = Fitter.Fit(sparse);

        Assert.IsType<SparseResiduals>(Residuals.Of(sparse.All));
        Assert.NotEqual(0, actual.Fixed.Coefficients[10]);
        AssertSame(Fitter.Fit(table.Statistics(StorageStrategy.Sums, folds: 3), settings), actual);
    }

    [Theory]
    [InlineData(false, false, "HeldOutError")]
    [InlineData(false, true, "HeldOutError")]
    [InlineData(true, false, "HeldOutLikelihood")]
    [InlineData(false, false, "Aicc")]
    [InlineData(true, true, "Aicc")]
    public void ClassesOfGroupsChangeNothing(bool visits, bool published, string risk)
    {
        Table table = Table.Simulate(5, groups: published ? 500 : 1500, sizes => sizes.Next(4, 6), features: 4);
        if (visits)
        {
            table = new([.. table.Rows.GroupBy(row => row.Group).SelectMany(rows => rows.Select((row, visit) =>
                row with { Slopes = [visit], Label = row.Label + (visit * MathF.Sin(1000 * row.Features[0])) }))]);
        }

        RuleKind rule = published ? RuleKind.Published : RuleKind.Penalized;
        FitSettings settings = table.Settings with { Risk = Enum.Parse<RiskKind>(risk), Rule = rule, Iterations = 100 };
        var compressed = new Problem(table.Statistics(folds: 3), settings);

        Assert.InRange(UnitCount(compressed), 1, 150);
        MixedModel plain = Fitter.Fit(table.Statistics(folds: 3), settings with { CompressGroups = false });
        AssertSame(plain, Fitter.Fit(compressed));
    }

    [Theory]
    [InlineData(false, "HeldOutError")]
    [InlineData(true, "HeldOutError")]
    [InlineData(false, "HeldOutLikelihood")]
    public void InterpolatingOverGroupSizesChangesNothing(bool published, string risk)
    {
        int groups = published ? 3000 : 9000;
        Table table = Table.Simulate(6, groups, sizes => sizes.Next(1, 9), features: 4, weighted: true);
        RuleKind rule = published ? RuleKind.Published : RuleKind.Penalized;
        FitSettings settings = table.Settings with { Risk = Enum.Parse<RiskKind>(risk), Rule = rule, Iterations = 150 };
        var compressed = new Problem(table.Statistics(folds: 3), settings);

        Assert.InRange(UnitCount(compressed), 1, published ? 750 : 2250);
        MixedModel plain = Fitter.Fit(table.Statistics(folds: 3), settings with { CompressGroups = false });
        AssertSame(plain, Fitter.Fit(compressed));
    }

    [Fact]
    public void TheTraceIsTheSameOverInterpolatedSizes()
    {
        Table table = Table.Simulate(6, groups: 1200, _ => 4, features: 3, weighted: true);
        double[] Trace(bool compress, int mostExact)
        {
            FitSettings settings = table.Settings with { Rule = RuleKind.Published, CompressGroups = compress };
            var problem = new Problem(table.Statistics(), settings);
            Assert.Equal(compress, problem.All.Data.Units.Length < 1200);
            BoostingPath path = BoostingPath.Begin(problem.All, problem.Plan, default);
            path.AdvanceTo(60, default);
            return new HatTrace(path, Workers.Default, mostExact).CatchUp();
        }

        double[] exact = Trace(compress: false, int.MaxValue);

        Close.To(exact, Trace(compress: true, int.MaxValue), 1e-10);
        Close.To(exact, Trace(compress: true, 0), 0.01);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(0.05)]
    public void OneSignPatternIsEnoughForManyGroups(double tau)
    {
        // Classes make the exact trace affordable, and the estimate is made without them.
        Table table = Table.Simulate(8, groups: 7500, _ => 3, features: 8, tau: tau);
        double[] Trace(bool exact)
        {
            FitSettings settings = table.Settings with { Rule = RuleKind.Published, CompressGroups = exact };
            var problem = new Problem(table.Statistics(), settings);
            BoostingPath path = BoostingPath.Begin(problem.All, problem.Plan, default);
            path.AdvanceTo(300, default);
            return new HatTrace(path, Workers.Default, exact ? int.MaxValue : HatTrace.MostExactEffects).CatchUp();
        }

        Assert.All(Trace(exact: true).Zip(Trace(exact: false)), df => Assert.InRange(df.Second / df.First, 0.99, 1.01));
    }

    [Fact]
    public void WideRowsAreKeptOnlyWhileTheirSumsWouldBeLarge()
    {
        Table table = Table.Simulate(7, groups: 150, _ => 24, features: 260);
        FitSettings settings = table.Settings with { Iterations = 60 };
        GroupedStatistics spilled = new Table([.. table.Rows.Shuffled(1)]).Statistics(folds: 2);

        Assert.IsType<RowStatistics>(Table.Simulate(7, groups: 20, _ => 3, features: 2000).Statistics());
        Assert.IsType<SummedStatistics>(new Table(table.Rows[..400]).Statistics());
        Assert.IsType<SummedStatistics>(spilled);
        MixedModel fromRows = Fitter.Fit(table.Statistics(StorageStrategy.DenseRows, folds: 2), settings);
        Close.To(table.Predict(fromRows), table.Predict(Fitter.Fit(spilled, settings)), 1e-8);
    }

    [Fact]
    public void TheNumberOfThreadsChangesNoBit()
    {
        Table table = Table.Simulate(9, groups: 700, sizes => sizes.Next(20, 180), slopes: 1, weighted: true);
        MixedModel Fit(int threads) =>
            Fitter.Fit(table.Statistics(threads: threads), table.Settings with { Workers = new Workers(threads) });

        MixedModel one = Fit(1), many = Fit(5);

        Assert.Equal(one.Training.Risk, many.Training.Risk);
        Assert.Equal(one.Fixed.Coefficients, many.Fixed.Coefficients);
        Assert.Equal(one.Random.Effects, many.Random.Effects);
    }

    [Fact]
    public void LargeSortedBatchesGiveTheSumsOfKeptRowsOnAnyNumberOfThreads()
    {
        // So many groups' sums that the later batches are large, and so many rows that there are two of those.
        Table table = Table.Simulate(10, groups: 3000, _ => 28, features: 30, slopes: 2, weighted: true);
        table = new Table([.. table.Rows.Shuffled(1)]);
        FitSettings settings = table.Settings with { Iterations = 40 };

        MixedModel one = Fitter.Fit(table.Statistics(threads: 1), settings);

        AssertSame(Fitter.Fit(table.Statistics(StorageStrategy.DenseRows, threads: 2), settings), one);
        Assert.Equal(one.Random.Effects, Fitter.Fit(table.Statistics(threads: 3), settings).Random.Effects);
    }

    [Theory]
    [InlineData(40)]
    [InlineData(200)]
    public void MergedShardsGiveTheModelOfAllRows(int groups)
    {
        Table table = Table.Simulate(11, groups, sizes => sizes.Next(1, 12), slopes: 1, weighted: true);
        SummedStatistics[] shards = [.. table.Rows.OrderBy(row => row.Label).Chunk(table.Rows.Length / 4)
            .Select(rows => (SummedStatistics)new Table(rows).Statistics())];

        Array.ForEach(shards[1..], shard => shards[0].Add(shard));

        Close.To(table.Predict(table.Fit()), table.Predict(Fitter.Fit(shards[0], table.Settings)), 1e-8);
    }

    [Fact]
    public void FewGroupsAreDealtEvenlyAndIntegerIdsLikeTheirText()
    {
        var (text, integers) = (new TextGroupIds(), new IntegerGroupIds());
        for (int id = -9; id < 9; id++)
        {
            Assert.Equal(text.GetOrAdd($"{id}"), integers.GetOrAdd(id));
        }

        Assert.All(Enumerable.Range(0, 50).Select(seed => new FoldPlan(10, seed)), plan =>
        {
            Assert.Equal(plan.Deal(text), plan.Deal(integers));
            IEnumerable<int> foldSizes = plan.Deal(text).CountBy(fold => fold).Select(fold => fold.Value);
            Assert.Equal([1, 1, 2, 2, 2, 2, 2, 2, 2, 2], foldSizes.Order());
        });
    }

    [Fact]
    public void AProblemTooLargeForMemoryIsRefusedAtItsFirstRow()
    {
        var layout = new ColumnLayout(1_000_000, 0);
        var builder = new StatisticsBuilder(layout, new FoldPlan(10, 0), new TextGroupIds(), Workers.Default)
        {
            ExpectedRows = 10_000_000,
        };
        float[] features = [.. Enumerable.Repeat(1f, 1_000_000)];

        string message = Assert.Throws<InsufficientMemoryException>(
            () => builder.Add(new Row { Group = 0, Label = 1, Features = features, Weight = 1 })).Message;

        Assert.Contains("10,000,000 rows of 1,000,000 features needs at least 16,000.1 GB", message);
        Assert.Contains("Use fewer features", message);
    }

    private static int UnitCount(Problem problem) =>
        problem.Settings.Rule == RuleKind.Published ? problem.All.Data.Units.Length : problem.Own.Cells.Length;

    private static void AssertSame(MixedModel expected, MixedModel actual)
    {
        Assert.Equal(expected.Training.Iteration, actual.Training.Iteration);
        Assert.Equal(expected.Fixed.GroupConstant, actual.Fixed.GroupConstant);
        Close.To(expected.Training.Risk, actual.Training.Risk, 1e-8, "risk");
        Close.To(expected.Fixed.Uncertainty.Covariance, actual.Fixed.Uncertainty.Covariance, 1e-8, "covariance");
        Close.To(expected.Training.LogLikelihood, actual.Training.LogLikelihood, 1e-9);
        State.Of(expected).AssertMatches(State.Of(actual), 1e-8);
    }
}
