using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;

namespace GrbLmm.Algorithms.Tests.Labels;

public class LabelFamilyTests
{
    // The expected values are from densities.R.
    [Theory]
    [InlineData("Gaussian", 1, 3, 1.5, -2.04393853320467)]
    [InlineData("Binomial", 1, 1, -0.7, -1.10318604888546)]
    [InlineData("Poisson", 1, 7, 1.5, -2.50685043140348)]
    [InlineData("NegativeBinomial", 0.3, 0, 1.5, -0.83062999512212)]
    [InlineData("NegativeBinomial", 2.5, 1, 1.5, -2.09450049973143)]
    [InlineData("NegativeBinomial", 2.5, 7, 1.5, -2.79104729027402)]
    [InlineData("NegativeBinomial", 150, 700, 6, -26.08082499900163)]
    [InlineData("Gamma", 2.5, 0.4, 1.5, -3.34152229874719)]
    public void TheLogDensityIsRs(string name, double dispersion, double label, double eta, double expected) =>
        Close.To(expected, LogDensity(LabelFamily.Of(Enum.Parse<Family>(name), dispersion), label, eta), 1e-12);

    [Fact]
    public void TrialsAreAWeightedShare() => Close.To(
        -1.34436874607253, (10 * LogDensity(BinomialFamily.Instance, 0.3, -0.7))
            + BinomialFamily.LogChoose(3, 10), 1e-12);

    // To first order in 1 / θ, the two differ by ((y − μ)² − y) / 2θ.
    [Theory]
    [InlineData(1e6)]
    [InlineData(1e8)]
    public void TheNegativeBinomialTendsToThePoisson(double theta)
    {
        double gap = LogDensity(new NegativeBinomialFamily(theta), 9, Math.Log(4))
            - LogDensity(PoissonFamily.Instance, 9, Math.Log(4));
        Close.To(8, gap * theta, 1e-5);
    }

    [Fact]
    public void DerivativesMatchDifferencesAndTheSaturatedValueIsThePeak()
    {
        const double Step = 1e-5;
        var random = new Random(3);
        for (int trial = 0; trial < 200; trial++)
        {
            var family = LabelFamily.Of((Family)(trial % 5), Math.Exp((6 * random.NextDouble()) - 2));
            double label = family.Kind == Family.Binomial ? random.NextDouble() : random.Next(1, 20);
            double eta = (6 * random.NextDouble()) - 3;
            double[] at = Derivatives(family, label, eta);
            double[] up = Derivatives(family, label, eta + Step), down = Derivatives(family, label, eta - Step);
            double rise = LogDensity(family, label, eta + Step) - LogDensity(family, label, eta - Step);
            Close.To(new[] { 2 * rise, down[0] - up[0], up[1] - down[1] }.Select(gap => gap / (2 * Step)), at, 1e-6);
            Close.To(
                LogDensity(family, label, family.Link(label)), family.Saturated(label) + family.Constant(label), 1e-10);
        }
    }

    private static double[] Filled(double value) => [.. Enumerable.Repeat(value, LabelFamily.Padding)];

    private static double LogDensity(LabelFamily family, double label, double eta)
    {
        double[] result = Filled(0);
        family.LogLikelihoods(1, Filled(eta), Filled(label), result);
        return result[0] + family.Constant(label);
    }

    // For a row of weight 2.
    private static double[] Derivatives(LabelFamily family, double label, double eta)
    {
        double[] scores = Filled(0), curvatures = Filled(0), skews = Filled(0);
        family.Differentiate(1, Filled(eta), Filled(label), Filled(2), scores, curvatures, skews);
        return [scores[0], curvatures[0], skews[0]];
    }
}
