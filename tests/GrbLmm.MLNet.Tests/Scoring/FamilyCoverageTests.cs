using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;
using Xunit.Abstractions;
using static System.FormattableString;

namespace GrbLmm.MLNet.Tests.Scoring;

/// <summary>
/// The coverage of fitted 95% intervals. There are 40 groups of 8 rows with effects of deviation 0.6, and two of four
/// features matter. With two terms, the groups lie in 10 sites whose effects have the same deviation.
/// </summary>
public sealed class FamilyCoverageTests(ITestOutputHelper output)
{
    private const int Groups = 40;
    private const int GroupsPerSite = 4;
    private const int Runs = 20;
    private const double Deviation = 0.6;

    [Theory]
    [InlineData(GrbLmmFamily.Poisson, 3, 1, false)]
    [InlineData(GrbLmmFamily.Poisson, 100, 1, false)]
    [InlineData(GrbLmmFamily.NegativeBinomial, 3, 1, false)]
    [InlineData(GrbLmmFamily.NegativeBinomial, 100, 5, false)]
    [InlineData(GrbLmmFamily.Gamma, 100, 1, false)]
    [InlineData(GrbLmmFamily.Gamma, 100, 10, true)]
    [InlineData(GrbLmmFamily.Gaussian, 1, 10, true)]
    public void IntervalsCover(GrbLmmFamily family, double typicalMean, double dispersion, bool hasSites)
    {
        var setup = new Setup(family, Math.Log(typicalMean), dispersion, hasSites);
        double[][] runs = [.. Enumerable.Range(0, Runs).Select(seed => setup.Coverages(new Random(seed)))];
        double[] coverages = [.. runs[0].Select((_, kind) => runs.Average(run => run[kind]))];
        output.WriteLine(
            Invariant($"known {coverages[0]:P1}, new in a known site {coverages[1]:P1}, new {coverages[2]:P1}"));

        // Ends that are whole numbers cover more than was asked, and with small counts much more.
        bool isSmallCount = family != GrbLmmFamily.Gaussian && typicalMean < 10;
        Assert.All(coverages, coverage => Assert.InRange(coverage, 0.935, isSmallCount ? 0.98 : 0.965));
    }

    private sealed record Setup(GrbLmmFamily Family, double Intercept, double Dispersion, bool HasSites)
    {
        public double[] Coverages(Random random)
        {
            Group[] known = [.. Enumerable.Range(0, Groups / GroupsPerSite).Select(NewSite)
                .SelectMany(site => Enumerable.Repeat(site, GroupsPerSite)).Select(NewGroup)];
            Group[] many = [.. Enumerable.Repeat(known, 8).SelectMany(groups => groups)];
            ITransformer model = Trainer().Fit(Rows(many));
            IEnumerable<Group>[] kinds = [many, many.Select(NewGroup), many.Select(_ => NewGroup(NewSite(-1)))];
            return [.. kinds.Select(groups => new MLContext(0).Data
                .CreateEnumerable<Interval>(model.Transform(Rows(groups)), reuseRowObject: true)
                .Average(row => row.Lower <= row.Label && row.Label <= row.Upper ? 1 : 0))];

            Group NewSite(int site) => new(0, site, 0, HasSites ? Deviation * Draw() : 0);
            Group NewGroup(Group other) => other with { Id = random.NextInt64(), Effect = Deviation * Draw() };
            IDataView Rows(IEnumerable<Group> groups) =>
                new MLContext(0).Data.LoadFromEnumerable([.. groups.Select(DrawRow)]);
            float Draw() => (float)Normal.Sample(random, 0, 1);

            Row DrawRow(Group group)
            {
                float[] x = [Draw(), Draw(), Draw(), Draw()];
                double eta = Intercept + (0.5 * x[0]) - (0.3 * x[1]) + group.Effect + group.SiteEffect;
                double amount = Gamma.Sample(random, Dispersion, Dispersion / Math.Exp(eta));
                return new Row(group.Id, group.Site, x, (float)(Family switch
                {
                    GrbLmmFamily.Poisson => Poisson.Sample(random, Math.Exp(eta)),
                    GrbLmmFamily.NegativeBinomial => Poisson.Sample(random, amount),
                    GrbLmmFamily.Gamma => amount,
                    _ => eta + (Draw() / Math.Sqrt(Dispersion)),
                }));
            }
        }

        private IEstimator<ITransformer> Trainer()
        {
            RegressionCatalog.RegressionTrainers trainers = new MLContext(0).Regression.Trainers;
            return Family switch
            {
                GrbLmmFamily.Poisson => trainers.GrbLmmPoisson(Options<GrbLmmPoissonTrainer.Options>()),
                GrbLmmFamily.NegativeBinomial =>
                    trainers.GrbLmmNegativeBinomial(Options<GrbLmmNegativeBinomialTrainer.Options>()),
                GrbLmmFamily.Gamma => trainers.GrbLmmGamma(Options<GrbLmmGammaTrainer.Options>()),
                _ => trainers.GrbLmm(Options<GrbLmmTrainer.Options>()),
            };
        }

        private T Options<T>()
            where T : GrbLmmBoostingOptions, new() => new()
            {
                RandomTerms = HasSites ? [new(nameof(Row.Group)), new(nameof(Row.Site))] : [new(nameof(Row.Group))],
                PredictionIntervalLevel = 0.95,
                NumberOfFolds = 5,
                NumberOfThreads = 1,
            };
    }

    private sealed record Group(long Id, int Site, double Effect, double SiteEffect);

    private sealed record Row(long Group, int Site, [property: VectorType(4)] float[] Features, float Label);

    private sealed class Interval
    {
        public float Label { get; set; }

        public float Lower { get; set; }

        public float Upper { get; set; }
    }
}
