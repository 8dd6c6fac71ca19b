using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Tests.Working;

/// <summary>
/// Over a million non-zeros, where gradients and curvatures go without a sweep. The same rows as sums, which take no
/// shortcut, give the expected values.
/// </summary>
public class SparseShortcutTests
{
    private const int Features = 400;
    private const int Dense = 1;
    private const int GroupLevel = 2;
    private static readonly int[] Informative = [Dense, GroupLevel, 10, 50, 399];

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void GradientsAreExactOnTheirOwnColumnsAndWithinTheBoundElsewhere(int slopes)
    {
        GroupedStatistics rows = Simulate(StorageStrategy.SparseRows, slopes, threads: 2);
        GroupedStatistics sums = Simulate(StorageStrategy.Sums, slopes, threads: 2);
        (MarginalProducts sparse, MarginalProducts exact) = (ProductsOf(rows), ProductsOf(sums));
        bool[] all = [true, true, true], most = [true, false, true];
        (bool[] Folds, int[] Columns)[] asked =
            [(all, [Dense, GroupLevel, 10]), (most, [Dense, GroupLevel, 10, 50]), (most, [Dense])];
        GradientRequest[] requests = Array.ConvertAll(asked, one =>
            new GradientRequest(sparse.Over(one.Folds), Residual(rows, one.Columns), new double[rows.Layout.Width]));

        sparse.WriteGradients(requests);

        double[][] expected =
            exact.TimesAll([.. asked.Select(one => (exact.Over(one.Folds), Residual(sums, one.Columns)))]);
        double[] errors = new double[asked.Length];
        for (int i = 0; i < asked.Length; i++)
        {
            // The two shift their columns by different amounts.
            double ofOnes = expected[i][rows.Layout.Ones];
            double[] truth = [.. expected[i].Select((value, j) => value + (ofOnes * (sums.Shift[j] - rows.Shift[j])))];
            double[] found = requests[i].Result;
            double Largest(Func<int, double> gradient) =>
                Enumerable.Range(0, Features).Max(j => Math.Abs(gradient(j)) / Math.Sqrt(exact.Diagonal[j]));
            errors[i] = Largest(j => found[j] - truth[j]) / Largest(j => truth[j]);
            Assert.All(requests[i].Residual.Columns, column => Close.To(truth[column], found[column], 1e-7));
        }

        // The first is the anchor. The second must have taken the shortcut, or this test would check nothing.
        Assert.InRange(errors[0], 0, 1e-9);
        Assert.InRange(errors[1], 1e-7, 0.2);
        Assert.InRange(errors[2], 0, 0.2);

        MarginalProducts ProductsOf(GroupedStatistics statistics) =>
            new Problem(statistics, SettingsOf(slopes, threads: 2)).Own.At(SmallMatrix.Identity(slopes + 1));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public void TheModelIsThatOfSumsAndOfAnyNumberOfThreads(int slopes)
    {
        MixedModel Fit(StorageStrategy strategy, int threads) =>
            Fitter.Fit(Simulate(strategy, slopes, threads), SettingsOf(slopes, threads));

        MixedModel expected = Fit(StorageStrategy.Sums, 2), actual = Fit(StorageStrategy.SparseRows, 2);

        Assert.All(Informative, feature => Assert.NotEqual(0, actual.Fixed.Coefficients[feature]));
        Assert.Equal(expected.Fixed.GroupConstant, actual.Fixed.GroupConstant);
        Close.To(expected.Fixed.Coefficients, actual.Fixed.Coefficients, 1e-3);
        Assert.Equal(actual.Fixed.Coefficients, Fit(StorageStrategy.SparseRows, 1).Fixed.Coefficients);
    }

    // The label less the columns, all unshifted.
    private static Combination Residual(GroupedStatistics statistics, int[] columns)
    {
        double intercept = columns.Sum(column => statistics.Shift[column]) - statistics.Shift[statistics.Layout.Label];
        double[] coefficients = [intercept, .. columns.Select(_ => 1.0)];
        return Combination.Residual(statistics.Layout, [statistics.Layout.Ones, .. columns], coefficients);
    }

    private static FitSettings SettingsOf(int slopes, int threads) => new()
    {
        Names = new DataNames(
            "y", "group", [.. Enumerable.Range(0, Features + slopes).Select(variable => $"x{variable}")]),
        Workers = new Workers(threads),
    };

    // 80,000 weighted rows in 500 groups. One feature is dense and far from 0, and one marks a fifth of the groups.
    private static GroupedStatistics Simulate(StorageStrategy strategy, int slopes, int threads)
    {
        const int Groups = 500;
        var random = new Random(slopes);
        double[] effects = [.. Normal.Samples(random, 0, 1).Take(2 * Groups)];
        var ids = new IntegerGroupIds();
        var builder = new StatisticsBuilder(
            new ColumnLayout(Features, slopes), new FoldPlan(3, 0), ids, new Workers(threads), strategy);
        float[] x = new float[Features];
        for (int row = 0; row < 80_000; row++)
        {
            int group = random.Next(Groups);
            Array.Clear(x);
            for (int nonZero = 0; nonZero < 14; nonZero++)
            {
                x[random.Next(Features)] = (float)Normal.Sample(random, 0, 1);
            }

            (x[Dense], x[GroupLevel]) = (100 + random.NextSingle(), group % 5 == 0 ? 1 : 0);
            float[] z = [.. Enumerable.Range(0, slopes).Select(_ => random.NextSingle())];
            double signal = Informative.Sum(feature => x[feature]) + x[GroupLevel];
            double ofGroup = effects[group] + (effects[Groups + group] * z.Sum());
            builder.Add(new Row
            {
                Group = ids.GetOrAdd(group),
                Label = (float)Normal.Sample(random, signal + ofGroup, 1),
                Features = x,
                Slopes = z,
                Weight = 0.5f + random.NextSingle(),
            });
        }

        return builder.Build();
    }
}
