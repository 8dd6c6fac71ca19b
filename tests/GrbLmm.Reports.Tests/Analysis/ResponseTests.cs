using GrbLmm.Algorithms.Model;
using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Reading;

namespace GrbLmm.Reports.Tests.Analysis;

public class ResponseTests
{
    private static Response Of(Family family) => new(HandBuilt.Fitted() with { Family = family });

    private static Observation Unseen(double predictor, double variance) =>
        new(0, 0, 1, predictor) { OpenVariance = variance };

    // From R: integrate(function(z) ppois(k, exp(eta + sqrt(v) * z)) * dnorm(z), -8, 8, subdivisions = 1000).
    [Theory]
    [InlineData(2, 1, 0, 0.48915676, 1e-07)]
    [InlineData(0, -1, 1, 0.63592181, 0.0001)]
    [InlineData(5, 1, 1, 0.74299844, 0.002)]
    [InlineData(9, 2, 1, 0.59522600, 0.005)]
    [InlineData(300, 6, 0.25, 0.27920258, 0.001)]
    [InlineData(22000, 10, 0, 0.43098487, 0.001)]
    public void PoissonProbabilitiesAgreeWithR(
        double count, double predictor, double variance, double expected, double tolerance) =>
        Close.To(expected, Of(Family.Poisson).AtMost(Unseen(predictor, variance), count), tolerance);

    // From R: integrate(function(z) plogis(1 + 2 * z) * dnorm(z), -Inf, Inf).
    [Fact]
    public void AnUnseenGroupsProbabilityIsAveraged() =>
        Close.To(0.64772644, Of(Family.Binomial).Mean(Unseen(1, 4)), 1e-6);
}
