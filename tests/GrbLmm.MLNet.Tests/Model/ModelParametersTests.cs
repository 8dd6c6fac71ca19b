using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Model;

public sealed class ModelParametersTests
{
    private readonly GrbLmmModelParameters _model = Transformer().Model;

    [Fact]
    public void AnAddedSlopeFollowsTheFeatures()
    {
        Assert.Equal(["A", "B", "C", "Time"], _model.FeatureNames);
        Assert.Equal([2, 0, -0.5, 0.25], _model.Coefficients);
        Assert.Equal(["A", "C", "Time"], _model.SelectedFeatures);
        Assert.Equal(
            ["A", "B", "C"],
            Transformer(Fitted() with { Fixed = Fitted().Fixed with { AddedSlopes = [] } }).Model.FeatureNames);
    }

    [Fact]
    public void EffectsAndCovarianceAreAroundTheSlopesOwnZero()
    {
        Assert.Equal(["(Intercept)", "Time"], _model.RandomEffectNames);
        Assert.Equal([-1, 0.5], _model.RandomEffects["a"]);
        Assert.Equal([4, -0.5, -0.5, 0.25], _model.Covariance.SelectMany(row => row));
        Assert.Contains("'c'", Assert.Throws<KeyNotFoundException>(() => _model.RandomEffects["c"]).Message);
    }

    [Fact]
    public void RandomEffectsComeWithConditionalDeviations()
    {
        // For group a, (Z'Z + Q⁻¹)⁻¹ = [46, 2; 2, 16] / 244, and the intercept at zero is γ₀ − 4γ₁.
        IDataView view = _model.GetRandomEffectsView();
        Assert.Equal(["a", "a", "b", "b"], view.GetColumn<string>("Group"));
        Assert.Equal(["(Intercept)", "Time", "(Intercept)", "Time"], view.GetColumn<string>("Effect"));
        Assert.Equal([-1, 0.5, -1, -0.25], view.GetColumn<double>("Value"));
        AssertClose(
            [Math.Sqrt((46 - 16 + 256) / 244.0), Math.Sqrt(16 / 244.0)],
            view.GetColumn<double>("StandardDeviation").Take(2),
            1e-12);
    }

    [Fact]
    public void ThePathGivesEveryIteration()
    {
        Assert.Equal([2, 0, -0.5, 0], _model.CoefficientsAt(2));
        Assert.Equal(9, _model.InterceptAt(4));
        Assert.Contains("0 to 4", Assert.Throws<ArgumentOutOfRangeException>(() => _model.CoefficientsAt(5)).Message);

        IDataView view = _model.GetCoefficientPathView();
        Assert.Equal(["(Intercept)", "A", "C", "Time"], view.GetColumn<string>("Feature").Take(4));
        Assert.Equal([0, 1, 2, 3, 4], view.GetColumn<int>("Iteration").Distinct());
        Assert.Equal(
            [12, 0, 0, 0, 11, 2, 0, 0, 10.5, 2, -0.5, 0, 10, 2, -0.5, 0.25, 9, 3, -0.5, 0.25],
            view.GetColumn<double>("Coefficient"));
    }

    [Fact]
    public void APartialEffectIncludesTheSmoothTerm()
    {
        GrbLmmModelParameters model = Transformer(Fitted().WithSmoothTerm()).Model;
        Assert.Equal(["B"], model.SmoothFeatures);
        Assert.Contains("B", model.SelectedFeatures);
        Assert.Equal(8, model.PartialEffect("B", 3));
        Assert.Equal(1, model.PartialEffect("A", 1));
        Assert.Throws<ArgumentException>(() => model.PartialEffect("D", 0));
    }

    [Fact]
    public void OtherFamiliesUseTheirLatentVariance()
    {
        Assert.Equal(
            5 / (5 + (Math.PI * Math.PI / 3)),
            Transformer(Fitted() with { Family = Family.Binomial }).Model.IntraclassCorrelation,
            1e-12);

        // The working weights of the 7 rows add up to 7, so the mean count is 1.
        GrbLmmModelParameters counts = Transformer(Fitted() with { Family = Family.Poisson }).Model;
        Assert.Equal(4 / (9 + Math.Log(2)), counts.MarginalRSquared, 1e-12);
        Assert.DoesNotContain("Residual", counts.Summary());
    }

    [Fact]
    public void TheSummaryReadsLikeLme4s() => Assert.Equal(
        """
        Linear mixed model fitted by boosting, penalized rule
        Label: Label   Rows: 7   Groups (Group): 2
        Iteration: 3 of 4, chosen by 2-fold cross-validation over groups
        Log-likelihood: -12.50
        ICC: 0.833   Marginal R2: 0.400   Conditional R2: 0.900

        Random effects:
          Name         Variance  Std.Dev.   Corr
          (Intercept)         4         2
          Time             0.25       0.5  -0.50
          Residual            1         1

        Fixed effects (3 of 4 features selected):
          Name         Estimate
          (Intercept)        10
          A                   2  in 100% of half-samples
          C                -0.5  in 75% of half-samples
          Time             0.25  in 50% of half-samples
          Selected features get no interval: picked for looking large, they would seem surer than they are.
        """ + " " + """
        Kept ones do.

        Warnings:
          Example: Nothing is wrong.
        """,
        _model.Summary(),
        ignoreLineEndingDifferences: true);

    [Fact]
    public void TheSummaryPrintsNoControlCharacterFromAName() =>
        Assert.Contains(
            "A??[2J", Transformer(columns: Columns with { FeatureNames = ["A\n\e[2J", "B", "C"] }).Model.Summary());
}
