using GrbLmm.MLNet;
using GrbLmm.Reports.Figures;

namespace GrbLmm.Reports.Tests.Figures;

/// <summary>The tables and the plot that a report opens with.</summary>
public sealed class AnswerTests
{
    private static readonly Report SleepStudy = Examples.Of("sleepstudy");

    [Fact]
    public void TheAnswerComesBeforeTheDiagnostics() =>
        Assert.Equal(["coefficients", "standouts"], SleepStudy.Page.QuerySelectorAll("section").Take(2)
            .Select(section => section.Id));

    // lmerTest gives 251.405 ± 6.825 and 10.467 ± 1.546, on 17 degrees of freedom.
    [Fact]
    public void TheCoefficientsAreListedAndDrawnWithTheirIntervals()
    {
        Assert.Equal(
            ["(Intercept)|251.4|237.0 to 265.8|6.82|17.0", "Days|10.5|7.2 to 13.7|1.55|17.0"], Rows(
                SleepStudy, "Estimates"));
        Plot plot = SleepStudy["Effects of one unit"];
        Close.To([7.206, 13.729], plot.Line("", "Days").Select(point => point.X), 0.01);
        Close.To(10.467, plot.Points("Days").Single().X, 0.01);
    }

    // By lme4's ranef(fit, condVar = TRUE) of the maximum-likelihood fit.
    [Fact]
    public void TheGroupsThatStandOutHaveIdsSizesAndIntervals()
    {
        string[] rows = Rows(SleepStudy, "Subject: intercept");
        Assert.Equal(["337", "349", "370", "310", "309"], rows.Select(row => row.Split('|')[0]));
        Assert.Equal("309|10|−40|−63 to −17", rows[^1]);
    }

    [Fact]
    public void TheVariancesHaveIntervals() =>
        Assert.Equal("Days | Subject|5.9|3.9 to 9.2", Rows(SleepStudy, "How much groups differ")[1]);

    [Fact]
    public void ASelectedFeatureHasNoIntervalAndThePageSaysWhy()
    {
        Report report = Examples.Of("exam", options => options.AlwaysIncludedFeatures = ["Male"]);
        string[] rows = Rows(report, "Estimates");
        Assert.Contains(" to ", rows.Single(row => row.StartsWith("Male|", StringComparison.Ordinal)));
        Assert.EndsWith("|selected||", rows.Single(row => row.StartsWith("IntakeTop|", StringComparison.Ordinal)));
        Assert.Contains("Selected features get no interval", report.Introduction("coefficients"));
        Assert.Empty(report["Effects of one unit"].Line("", "IntakeTop"));
    }

    [Fact]
    public void FeaturesOfVeryDifferentUnitsAreDrawnPerStandardDeviation() => Assert.Contains(
        "Effects of one standard deviation",
        Examples.Of("egsingle", options => options.Stopping = GrbLmmStopping.None).Titles("coefficients"));

    [Theory]
    [InlineData(1234.56, 0.02, "1,234.560|1,234.540 to 1,234.580")]
    [InlineData(-2e-9, 1e-9, "−2e−9|−3e−9 to −1e−9")]
    [InlineData(1.70001e9, 2e3, "1.70001e9|1.700008e9 to 1.700012e9")]
    [InlineData(0, 0, "0|0 to 0")]
    public void AnIntervalsEndsCanBeToldApart(double estimate, double margin, string expected) =>
        Assert.Equal(expected, string.Join('|', Table.Cells(estimate, estimate - margin, estimate + margin)));

    private static string[] Rows(Report report, string title) =>
    [
        .. report.Page.QuerySelectorAll(".panel").Single(panel => panel.QuerySelector("h3").TextContent == title)
            .QuerySelectorAll("tbody tr")
                .Select(row => string.Join('|', row.Children.Select(cell => cell.TextContent))),
    ];
}
