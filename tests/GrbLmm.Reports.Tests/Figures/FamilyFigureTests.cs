using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using MathNet.Numerics;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Reports.Tests.Figures;

public class FamilyFigureTests
{
    // The offset is −10, which leaves a linear predictor around 1.
    private static GrbLmmTransformer Model(Family family, string weight = null) =>
        HandBuilt.Transformer(
            HandBuilt.Fitted() with { Family = family },
            columns: HandBuilt.Columns with { Offset = "Exposure", Weight = weight });

    private static Report Of(Family family, Func<double, Random, double> label) =>
        new(
            Model(family),
            HandBuilt.Data(Examples.Visits(4000, (visit, random) => label(visit.Predictor() - 10, random), "a", "b")));

    private static double LargestGap(Report report) =>
        report["Q-Q plot: Residuals"].Points()
            .Where(point => Math.Abs(point.X) < 2).Max(point => Math.Abs(point.Y - point.X));

    [Fact]
    public void BinnedResidualsTellARightBinomialModelFromAWrongOne()
    {
        Report right = Of(Family.Binomial, (eta, random) => Bernoulli.Sample(random, SpecialFunctions.Logistic(eta)));
        Report wrong =
            Of(Family.Binomial, (eta, random) => Bernoulli.Sample(random, SpecialFunctions.Logistic(eta - 1)));

        Assert.Equal(["Binned residuals", "Calibration", "Q-Q plot: Residuals"], right.Titles("residuals"));
        Close.To(0, right["Binned residuals"].Points().Average(point => point.Y), 0.02);
        Assert.InRange(wrong["Binned residuals"].Points().Average(point => point.Y), -0.2, -0.08);
        Assert.InRange(LargestGap(right), 0, 0.15);
    }

    [Fact]
    public void BinomialWeightsAreFrequencies()
    {
        // Each setting has a row of successes and a row of failures, in exactly the model's proportion.
        IEnumerable<HandBuilt.Visit> visits = Examples.Visits(2000, (_, _) => 0, "a")
            .SelectMany(visit => Enumerable.Range(0, 2).Select(label =>
            new HandBuilt.Visit("a", visit.Time, visit.Features)
            {
                Label = label,
                Weight = (float)(20 * SpecialFunctions.Logistic(((2 * label) - 1) * (visit.Predictor() - 10))),
            }));
        var report = new Report(Model(Family.Binomial, weight: "Weight"), HandBuilt.Data(visits));

        Assert.InRange(LargestGap(report), 0, 0.15);
        Assert.Contains("Weights count as frequencies", report.Introduction("residuals"));
    }

    [Fact]
    public void QuantileResidualsRevealOverdispersion()
    {
        Report right = Of(Family.Poisson, (eta, random) => Poisson.Sample(random, Math.Exp(eta)));
        Report wrong =
            Of(Family.Poisson, (eta, random) => Poisson.Sample(random, Math.Exp(eta) * Exponential.Sample(random, 1)));

        Assert.InRange(LargestGap(right), 0, 0.15);
        Assert.InRange(LargestGap(wrong), 1, 10);
        Assert.Matches(@"Pearson residual is (0\.9|1;|1\.0)", right.Introduction("residuals"));
        Assert.Contains("Expected count (log scale)", right["Residuals against fitted values"].Labels);
    }

    [Theory]
    [InlineData(GrbLmmFamily.NegativeBinomial, "a")]
    [InlineData(GrbLmmFamily.NegativeBinomial, "unseen")]
    [InlineData(GrbLmmFamily.Gamma, "a")]
    [InlineData(GrbLmmFamily.Gamma, "unseen")]
    [InlineData(GrbLmmFamily.Binomial, "a")]
    [InlineData(GrbLmmFamily.Binomial, "unseen")]
    public void QuantileResidualsOfARightModelAreNormal(GrbLmmFamily family, string group)
    {
        const int Trials = 12;
        HandBuilt.Visit[] visits = Examples.Visits(4000, Draw, group);
        Array.ForEach(visits, visit => visit.Trials = Trials);
        var model = HandBuilt.Transformer(
            HandBuilt.Fitted() with { Family = (Family)family, Dispersion = 2 },
            columns: HandBuilt.Columns with
            {
                Offset = "Exposure",
                Trials = family == GrbLmmFamily.Binomial ? "Trials" : null,
            });

        Assert.InRange(LargestGap(new Report(model, HandBuilt.Data(visits))), 0, 0.15);

        double Draw(HandBuilt.Visit visit, Random random)
        {
            double time = visit.Time - 4, open = group == "a" ? 0 : 4 + time + (time * time / 4);
            double eta = Normal.Sample(random, visit.Predictor() - 10, Math.Sqrt(open));
            double amount = Gamma.Sample(random, 2, 2 / Math.Exp(eta));
            return family switch
            {
                GrbLmmFamily.Binomial => Binomial.Sample(random, SpecialFunctions.Logistic(eta), Trials),
                GrbLmmFamily.Gamma => amount,
                _ => Poisson.Sample(random, amount),
            };
        }
    }

    [Theory]
    [InlineData(GrbLmmFamily.Gamma, 0)]
    [InlineData(GrbLmmFamily.Binomial, 2)]
    [InlineData(GrbLmmFamily.Poisson, -1)]
    public void RefusesALabelOfAnotherFamily(GrbLmmFamily family, float label)
    {
        var error = Assert.Throws<InvalidOperationException>(
            () =>
                new Report(
                    Model((Family)family), HandBuilt.Data(new HandBuilt.Visit("a", 0, 0, 0, 0) { Label = label })));

        Assert.Contains($"row 1, column 'Label' has the label {label}", error.Message);
    }

    [Theory]
    [InlineData(GrbLmmFamily.Binomial)]
    [InlineData(GrbLmmFamily.Poisson)]
    [InlineData(GrbLmmFamily.NegativeBinomial)]
    public void ExtremePredictionsAreStillDrawn(GrbLmmFamily family)
    {
        HandBuilt.Visit[] visits =
            [new("a", 4, 1000, 0, 0), new("b", 4, -1000, 0, 0) { Label = 1 }, new("new", 1e6f, 0, 0, 0)];

        Assert.Equal(
            3, new Report(Model((Family)family), HandBuilt.Data(visits))["Q-Q plot: Residuals"].Points().Length);
    }
}
