using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using MathNet.Numerics.Distributions;
using Microsoft.ML;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Scoring;

/// <summary>
/// Intervals of models whose parameters are known, against the label's distribution summed on a fine grid.
/// </summary>
public sealed class CountIntervalTests
{
    private const double Level = 0.95;

    [Theory]
    [InlineData(0.3)]
    [InlineData(4)]
    [InlineData(300)]
    public void GammaEndsAreQuantiles(double shape)
    {
        foreach ((double eta, double deviation, double lower, double upper) in Intervals(Family.Gamma, shape))
        {
            double AtMost(double label) => Average(mean => Gamma.CDF(shape, shape / mean, label), eta, deviation);
            AssertClose([0.025, 0.975], [AtMost(lower), AtMost(upper)], 0.002);
        }
    }

    [Theory]
    [InlineData(GrbLmmFamily.Poisson, 1)]
    [InlineData(GrbLmmFamily.NegativeBinomial, 0.5)]
    [InlineData(GrbLmmFamily.NegativeBinomial, 10)]
    public void CountIntervalsCoverAndAreNoWiderThanTheyMustBe(GrbLmmFamily family, double theta)
    {
        foreach ((double eta, double deviation, double lower, double upper) in Intervals((Family)family, theta))
        {
            Assert.True(double.IsInteger(lower) && double.IsInteger(upper) && lower >= 0);
            Assert.InRange(AtMost(upper) - AtMost(lower - 1), Level - 0.005, 1);
            Assert.InRange(AtMost(upper - 1), 0, 0.977);
            Assert.InRange(AtMost(lower), 0.023, 1);

            double AtMost(double count) => count < 0 ? 0 : Average(
                mean => family == GrbLmmFamily.Poisson
                    ? Poisson.CDF(mean, count)
                    : NegativeBinomial.CDF(theta, theta / (theta + mean), count),
                eta,
                deviation);
        }
    }

    [Fact]
    public void ANearlyPoissonModelHasThePoissonsIntervals() =>
        Assert.All(Intervals(Family.Poisson, 1).Zip(Intervals(Family.NegativeBinomial, 1e8)), pair =>
            AssertClose([pair.First.Lower, pair.First.Upper], [pair.Second.Lower, pair.Second.Upper], 0.001));

    private static double Average(Func<double, double> ofMean, double eta, double deviation) =>
        Enumerable.Range(-250, 501)
        .Sum(step => Normal.PDF(0, 50, step) * ofMean(Math.Exp(eta + (deviation * step / 50))));

    // All of the predictor's variance is the fixed part's, which for a known group is not scaled up.
    private static List<(
        double Eta, double Deviation, double Lower, double Upper)> Intervals(Family family, double dispersion)
    {
        double[] predictors = [-3, -1, 0.25, 1.5, 3, 5];
        IDataView rows = Data(predictors.Select(eta => new Visit("a", 0, 0, 0, 0) { Exposure = (float)eta - 10 }));
        List<(double, double, double, double)> intervals = [];
        foreach (double deviation in new[] { 0, 0.3, 1.2 })
        {
            MixedModel fitted = Fitted() with { Family = family, Dispersion = dispersion };
            FixedUncertainty uncertainty = fitted.Fixed.Uncertainty with { KnownGroupVariance = deviation * deviation };
            fitted = fitted with
            {
                Fixed = fitted.Fixed with { Uncertainty = uncertainty },
                Random = fitted.Random with { Covariance = new double[4], Effects = new double[4] },
            };
            var scoring = new ScoringOptions { IntervalLevel = Level };
            ITransformer model = Transformer(fitted, scoring, Columns with { Offset = "Exposure" });
            intervals.AddRange(predictors
                .Zip(model.Column(rows, "Lower"), model.Column(rows, "Upper"))
                .Select(row => (row.First, deviation, row.Second, row.Third)));
        }

        return intervals;
    }
}
