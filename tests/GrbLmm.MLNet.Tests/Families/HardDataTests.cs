using Xunit.Abstractions;
using static GrbLmm.MLNet.GrbLmmFamily;

namespace GrbLmm.MLNet.Tests.Families;

public sealed class HardDataTests(ITestOutputHelper output)
{
    public static TheoryData<GrbLmmStopping> Stoppings => [GrbLmmStopping.CrossValidation, GrbLmmStopping.None];

    public static TheoryData<GrbLmmFamily> Families => [Binomial, Poisson];

    [Theory]
    [MemberData(nameof(Stoppings))]
    public void AFeatureThatSeparatesTheLabelsIsNamed(GrbLmmStopping stopping)
    {
        FamilyRows rows =
            FamilyRows.Simulate(Binomial, 1, 20, 10).Map(row => row with { Count = row.Features[1] > 0 ? 1 : 0 });

        GrbLmmTransformer fitted = FitFinite(rows, stopping);

        Assert.Contains("'Features[1]'", fitted.Model.Warnings.Single(warning => warning.Code == "Separation").Message);
        int right = rows.Means(fitted).Zip(rows.Rows).Count(pair => (pair.First > 0.5) == pair.Second.Flag);
        Assert.InRange(right, 196, 200);
    }

    [Theory]
    [MemberData(nameof(Stoppings))]
    public void FeaturesThatSeparateTogetherAreReported(GrbLmmStopping stopping)
    {
        FamilyRows rows = FamilyRows.Simulate(Binomial, 2, 20, 10)
            .Map(row => row with { Count = row.Features[0] > row.Features[1] ? 1 : 0 });

        Assert.Contains("Separation", Codes(FitFinite(rows, stopping)));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void ACategoryWithoutEventsIsNamedAndLeavesTheRestAlone(GrbLmmFamily family)
    {
        FamilyRows rows = FamilyRows.Simulate(family, 3, 30, 20, features: 4)
            .Map(row => row.Features[3] > 1
                ? row with { Count = 0, Features = [.. row.Features[..3], 1] }
                : row with { Features = [.. row.Features[..3], 0] });

        GrbLmmTransformer fitted = FitFinite(rows, GrbLmmStopping.None);

        Assert.Contains("'Features[3]'", fitted.Model.Warnings.Single(warning => warning.Code == "Separation").Message);
        GrbLmmModelParameters ofTheRest = rows.Where((row, _) => row.Features[3] == 0).Converge().Model;
        Close.To(ofTheRest.Coefficients.Take(3), fitted.Model.Coefficients.Take(3), 0.002);
    }

    [Theory]
    [MemberData(nameof(Stoppings))]
    public void GroupsThatAreAllOfOneOutcomeAreReported(GrbLmmStopping stopping)
    {
        FamilyRows rows =
            FamilyRows.Simulate(Binomial, 4, 30, 8).Map(row => row with { Count = row.GroupId % 3 == 0 ? 1 : 0 });

        GrbLmmTransformer fitted = FitFinite(rows, stopping);

        Assert.Contains("UniformGroups", Codes(fitted));
        Assert.Equal(rows.Rows.Select(row => row.Flag), rows.Means(fitted).Select(mean => mean > 0.5));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void AFewGroupsWithoutEventsAreOrdinary(GrbLmmFamily family)
    {
        FamilyRows rows =
            FamilyRows.Simulate(family, 5, 40, 15).Map(row => row.GroupId < 3 ? row with { Count = 0 } : row);

        GrbLmmTransformer fitted = FitFinite(rows, GrbLmmStopping.CrossValidation);

        Assert.Empty(fitted.Model.Warnings);
        Assert.InRange(fitted.Model.RandomEffects["0"][0], -5, -0.5);
    }

    [Theory]
    [InlineData(Binomial, 1)]
    [InlineData(Binomial, 6)]
    [InlineData(Poisson, 1)]
    [InlineData(Poisson, 6)]
    public void RareEventsAreReportedAndPredictedAsRare(GrbLmmFamily family, int events)
    {
        FamilyRows rows = FamilyRows.Simulate(family, 6, 50, 40);
        int CountAt(int number) => number % 301 == 7 && number / 301 < events ? 1 : 0;
        rows = rows with { Rows = [.. rows.Rows.Select((row, number) => row with { Count = CountAt(number) })] };

        GrbLmmTransformer fitted = FitFinite(rows, GrbLmmStopping.CrossValidation);

        Assert.Contains("RareEvents", Codes(fitted));
        Assert.InRange(rows.Means(fitted).Sum(), 0.5 * events, 1.5 * events);
    }

    [Theory]
    [InlineData(Binomial, 0)]
    [InlineData(Binomial, 1)]
    [InlineData(Poisson, 0)]
    [InlineData(Poisson, 7)]
    public void AConstantLabelIsReportedAndPredicted(GrbLmmFamily family, int label)
    {
        FamilyRows rows = FamilyRows.Simulate(family, 7, 20, 10).Map(row => row with { Count = label });

        GrbLmmTransformer fitted = FitFinite(rows, GrbLmmStopping.CrossValidation);

        Assert.Contains("ConstantLabel", Codes(fitted));
        Assert.All(rows.Means(fitted), mean => Close.To(label, mean, 0.01));
    }

    [Theory]
    [InlineData(GrbLmmStopping.None, 14, 1)]
    [InlineData(GrbLmmStopping.None, 21, 1)]
    [InlineData(GrbLmmStopping.None, 6, 3)]
    [InlineData(GrbLmmStopping.CrossValidation, 14, 1)]
    [InlineData(GrbLmmStopping.CrossValidation, 6, 3)]
    public void LargeCountsPinTheCoefficientsDown(GrbLmmStopping stopping, double intercept, double tau)
    {
        GrbLmmTransformer fitted =
            FitFinite(FamilyRows.Simulate(Poisson, 8, 40, 10, tau: tau, intercept: intercept), stopping);

        Close.To([1, -0.5], fitted.Model.Coefficients.Take(2), 0.01);
        Assert.InRange(Math.Sqrt(fitted.Model.Covariance[0][0]), 0.6 * tau, 1.4 * tau);
    }

    [Theory]
    [MemberData(nameof(Stoppings))]
    public void OneHugeCountIsReportedAsOverdispersion(GrbLmmStopping stopping)
    {
        FamilyRows rows = FamilyRows.Simulate(Poisson, 9, 30, 10);
        rows.Rows[17].Count = 1e6f;

        Assert.Contains("Overdispersion", Codes(FitFinite(rows, stopping)));
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void TheScaleAndOriginOfAFeatureChangeNothing(GrbLmmFamily family)
    {
        FamilyRows rows = FamilyRows.Simulate(family, 10, 30, 15, slopeTau: 0.5)
            .Map(row => row with { Features = [.. row.Features.Select(x => MathF.Round(x * 16) / 16)] });
        static float[] Rescaled(float[] x) => [(x[0] * 4096) + 1_048_576, x[1] * 1e-9f, x[2] * 1e12f, .. x[3..]];
        FamilyRows scaled = rows.Map(row => row with { Features = Rescaled(row.Features) });
        static void WithSlope(GrbLmmFamilyOptions options) =>
            options.RandomSlopeColumnNames = [nameof(FamilyRow.First)];

        Close.To(rows.Means(rows.Fit(WithSlope)), scaled.Means(scaled.Fit(WithSlope)), 1e-3);
    }

    [Theory]
    [InlineData(Binomial, 1e5f, 1)]
    [InlineData(Binomial, -1e5f, 0)]
    [InlineData(Poisson, -1e5f, 0)]
    public void AnOutlyingFeatureValueThatAgreesWithItsLabelChangesNothing(GrbLmmFamily family, float value, int label)
    {
        FamilyRows rows = FamilyRows.Simulate(family, 11, 30, 15);
        var added = new FamilyRow { Count = label, Features = [value, 0, rows.Rows[0].Features[2], 0, 0] };
        FamilyRows with = rows with { Rows = [.. rows.Rows, added] };

        Close.To(rows.Converge().Model.Coefficients, FitFinite(with, GrbLmmStopping.None).Model.Coefficients, 0.002);
    }

    [Theory]
    [MemberData(nameof(Families))]
    public void ALearningRateOfOneReachesTheSameFit(GrbLmmFamily family)
    {
        FamilyRows rows = FamilyRows.Simulate(family, 12, 30, 15, intercept: -2);

        var fullSteps = rows.Fit(options => (options.Stopping, options.LearningRate) = (GrbLmmStopping.None, 1));
        Close.To(rows.Converge().Model.Coefficients, fullSteps.Model.Coefficients, 0.002);
    }

    private static string[] Codes(GrbLmmTransformer fitted) =>
        [.. fitted.Model.Warnings.Select(warning => warning.Code)];

    private GrbLmmTransformer FitFinite(FamilyRows rows, GrbLmmStopping stopping)
    {
        GrbLmmTransformer fitted = rows.Fit(options => options.Stopping = stopping);
        GrbLmmModelParameters model = fitted.Model;
        string coefficients = string.Join(' ', model.Coefficients.Select(value => $"{value:G4}"));
        output.WriteLine(
            $"Iteration {model.Iteration} of {model.LastIteration}: {model.Intercept:G4}; {coefficients}; "
            + $"Q {model.Covariance[0][0]:G4}; {string.Join(' ', Codes(fitted))}");
        Assert.All([.. rows.Means(fitted), model.LogLikelihood, model.ConditionalRSquared], value =>
            Assert.True(double.IsFinite(value)));
        Assert.DoesNotContain("NaN", model.Summary());
        return fitted;
    }
}
