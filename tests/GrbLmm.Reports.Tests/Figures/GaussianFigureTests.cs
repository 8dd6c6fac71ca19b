using GrbLmm.MLNet;
using Microsoft.ML;

namespace GrbLmm.Reports.Tests.Figures;

public class GaussianFigureTests
{
    // A tenth of a pixel in the plot and in each tick, on an axis of about ten units.
    private const double Drawn = 0.02;

    private static Report HandBuiltReport(params HandBuilt.Visit[] visits) =>
        new(HandBuilt.Transformer(), HandBuilt.Data(visits));

    [Fact]
    public void ShowsEveryPartOfARealFit()
    {
        (ITransformer model, IDataView data) = Examples.Fit("orthodont");
        var report = new Report(model, data);
        GrbLmmModelParameters parameters = new MLContext(0).Model.GetGrbLmmParameters(model);

        Assert.Equal(["Coefficient paths", "Risk", "Risk near the stop"], report.Titles("stopping"));
        Assert.Equal(
            [
                "Random intercept", "Random slope of Age", "The effects together", "Q-Q plot: Random intercept",
                "Q-Q plot: Random slope of Age",
            ],
            report.Titles("groups"));
        Assert.Equal(["Random intercept against Female"], report.Titles("constant"));
        Assert.Equal(
            ["Residuals against fitted values", "Q-Q plot: Residuals", "Spread of the residuals"],
            report.Titles("residuals"));
        Assert.StartsWith(report.Page.QuerySelector("pre").TextContent, parameters.Summary().ReplaceLineEndings("\n"));
        Assert.Contains("Female", report.Page.QuerySelector("pre").TextContent);
        Assert.Equal(10, report["Risk"].Marks("polyline", "Fold").Count());
        Assert.Equal(108, report["Residuals against fitted values"].Points().Length);

        // The girls' ids start with F.
        (double X, double Y)[] girls =
            [.. report["Random intercept against Female"].Points().Where(point => point.X > 0.5)];
        var girlsEffects = parameters.RandomEffects.Where(group => group.Key[0] == 'F').Select(group => group.Value[0]);
        Close.To(girlsEffects.Order(), girls.Select(point => point.Y).Order(), Drawn);
        Assert.Equal(report.Html, new Report(model.Reloaded(), data).Html);
    }

    [Fact]
    public void PathsAreStandardizedAndTheStopIsMarked()
    {
        Report report = HandBuiltReport(HandBuilt.Visits);
        Plot paths = report["Coefficient paths"];

        // A has the deviation 1 and C has 3.
        Close.To([0, 2, 2, 2, 3], paths.Line("", "A:").Select(point => point.Y), Drawn);
        Close.To([0, 0, -1.5, -1.5, -1.5], paths.Line("", "C:").Select(point => point.Y), Drawn);
        Assert.All(paths.Line("[stroke-dasharray]"), point => Close.To(3, point.X, Drawn));
        Close.To([6, 5, 4, 3, 4], report["Risk"].Line("", "Fold 1").Select(point => point.Y), Drawn);
        Close.To([5, 4, 3, 2], report["Risk"].Line("[stroke-width='2']").Select(point => point.Y), Drawn);
        Assert.Contains("infinite at iteration 4,", report["Risk"].Omitted);
    }

    [Fact]
    public void CaterpillarShowsTheConditionalInterval()
    {
        // For group a, Z'Z + Q⁻¹ = [[5 + 1/3, −2/3], [−2/3, 10 + 16/3]], whose inverse has 4/61 in the slope's corner.
        double margin = 1.96 * Math.Sqrt(4.0 / 61);
        Plot slopes = HandBuiltReport(HandBuilt.Visits)["Random slope of Time"];

        Close.To([0.5 - margin, 0.5 + margin], slopes.Line("", "a:").Select(point => point.X), Drawn);
        Assert.Equal(["b", "a"], slopes.Labels.Where(label => label is "a" or "b"));
    }

    [Fact]
    public void ResidualsAllowForWeightsAndUnseenGroups()
    {
        // The unseen row has z = [1, 4], so its variance is 1/4 + (4 + 4 + 4) = 3.5².
        HandBuilt.Visit[] visits =
        [
            new("a", 6, 1, 7, 2) { Label = 15.5f, Weight = 4 },
            new("b", 0, -1, 0, 4) { Label = 4 },
            new("new", 8, 0.5f, 1, 0) { Label = 23.5f, Weight = 4 },
        ];
        var transformer = HandBuilt.Transformer(columns: HandBuilt.Columns with { Weight = "Weight" });
        var report = new Report(transformer, HandBuilt.Data(visits));
        (double X, double Y)[] points = [.. report["Residuals against fitted values"].Points().Order()];

        Close.To([5, 13, 14.5], points.Select(point => point.X), Drawn);
        Close.To([-1, 3, 2], points.Select(point => point.Y), Drawn);
        Close.To([-0.9674, 0, 0.9674], report["Q-Q plot: Residuals"].Points().Select(point => point.X), Drawn);
        Assert.Contains("1 row of unseen groups", report.Introduction("residuals"));
        Assert.Contains("row 3 (an unseen group), with 23.5 where 13 was expected", report.Introduction("residuals"));
    }

    [Fact]
    public void SaysWhatItSamplesAndStaysSmall()
    {
        Report report = Examples.Huge.Value;

        Assert.InRange(System.Text.Encoding.UTF8.GetByteCount(report.Html), 1, 3_000_000);
        Assert.Contains("100 strongest of 3,000 paths", report["Coefficient paths"].Omitted);
        Assert.Contains("of iterations 0 to 10,000", report["Risk"].Omitted);
        Assert.Contains("30 of the folds", report["Risk"].Omitted);
        Assert.Contains("120 of 100,000 groups", report["Random intercept"].Omitted);
        Assert.Contains("6 strongest of 3,000", report.Introduction("constant"));
        Assert.Contains("random 100,000 of the 200,000 rows", report.Introduction("residuals"));
        Assert.Contains("row 123,457 (Group 61728)", report.Introduction("residuals"));
        Assert.Contains("random 2,500 of 100,000 rows", report["Residuals against fitted values"].Omitted);

        // Each of these features is 1 in 33 or 34 groups.
        Assert.InRange(report[report.Titles("constant")[0]].Points().Count(point => point.X > 0.5), 33, 34);
    }
}
