using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Reports.Tests.Figures;

public class UnusualModelTests
{
    [Fact]
    public void WithoutACriterionThereIsNoRiskCurve()
    {
        Report report = Examples.Of(
            "orthodont", options => (options.Stopping, options.NumberOfIterations) = (GrbLmmStopping.None, 40));

        Assert.Equal(["Coefficient paths"], report.Titles("stopping"));
        Assert.Contains("No stopping criterion", report.Introduction("stopping"));
    }

    [Fact]
    public void AiccHasNoFoldsAndShowsItsDegreesOfFreedom()
    {
        Report report = Examples.Of("orthodont", options => options.Stopping = GrbLmmStopping.Aicc);

        Assert.Equal(["Coefficient paths", "Risk", "Model complexity"], report.Titles("stopping"));
        Assert.Contains("AICc", report["Risk"].Labels);
        Assert.Empty(report["Risk"].Marks("polyline", "Fold"));
    }

    [Theory]
    [InlineData(new[] { 5, 4, 3, 2, 1e9 }, "off the scale")]
    [InlineData(new[] { double.PositiveInfinity, double.PositiveInfinity }, "infinite at every iteration")]
    public void AiccsPoleDoesNotFlattenTheCurve(double[] risk, string note)
    {
        MixedModel model = HandBuilt.Fitted();
        model = model with { Training = model.Training with { RiskKind = RiskKind.Aicc, Risk = risk, FoldRisks = [] } };

        Assert.Contains(note, new Report(HandBuilt.Transformer(model), HandBuilt.Data(HandBuilt.Visits)).Html);
    }

    [Fact]
    public void WithNothingToSelectThereAreNoPaths()
    {
        Report report = Examples.Of("sleepstudy");

        Assert.Empty(report.Titles("stopping"));
        Assert.Contains("Boosting took no step", report.Introduction("stopping"));
        Assert.Contains("No feature is constant", report.Introduction("constant"));
        Assert.Equal(18, report["Random intercept"].Points().Length);
    }

    [Fact]
    public void UndoneShrinkageAndRuledOutIterationsAreExplained()
    {
        MixedModel model = HandBuilt.Fitted();
        model = model with { Training = model.Training with { RiskKind = RiskKind.HeldOutLikelihood, Relaxation = 1 } };
        var report = new Report(HandBuilt.Transformer(model), HandBuilt.Data(HandBuilt.Visits));

        Assert.Contains("move only when a feature enters", report["Coefficient paths"].Caption);
        Assert.Contains("infinite at iteration 4, left blank. An iteration is ruled out", report["Risk"].Omitted);
        Assert.Contains("100% of the shrinkage undone", report.Html);
    }

    [Fact]
    public void SlopesNeedNoRandomIntercept()
    {
        Report report = Examples.Of("orthodont", options => options.RandomIntercept = false);

        Assert.Equal(["Random slope of Age", "Q-Q plot: Random slope of Age"], report.Titles("groups"));
        Assert.Equal("The model has no random intercept.", report.Introduction("constant"));
    }

    [Fact]
    public void ASingularExactFitIsDescribedInWords()
    {
        MixedModel model = HandBuilt.Fitted();
        model = model with
        {
            ResidualVariance = 0,
            Random = model.Random with { Covariance = [0, 0, 0, 0], Effects = [0, 0, 0, 0] },
        };
        var report = new Report(
            HandBuilt.Transformer(model), HandBuilt.Data(new HandBuilt.Visit("a", 4, 0, 0, 0) { Label = 11 }));

        Assert.Empty(report.Titles("groups"));
        Assert.Contains("Random intercept: 0 in every group", report.Introduction("groups"));
        Close.To(0, Assert.Single(report["Residuals against fitted values"].Points()).Y, 0.01);
    }

    [Fact]
    public void ADistantSlopeVariableMovesTheInterceptToItsMean()
    {
        MixedModel model = HandBuilt.Fitted();
        model = model with { Random = model.Random with { SlopeCenters = [2020] } };
        var report = new Report(HandBuilt.Transformer(model), HandBuilt.Data(HandBuilt.Visits));

        Close.To([-2, 1], report["Random intercept"].Points().Select(point => point.X), 0.02);
        Assert.Contains("at the slope variables' means", report["Random intercept"].Caption);
    }

    [Fact]
    public void TinyDegenerateFitsDrawEveryRow()
    {
        var random = new Random(1);
        for (int run = 0; run < 40; run++)
        {
            (int groups, int labels, int values) = (random.Next(2, 5), random.Next(1, 4), random.Next(1, 4));
            IDataView data = HandBuilt.Data([.. Enumerable.Range(0, groups + random.Next(1, 12)).Select(row =>
                new HandBuilt.Visit($"g{row % groups}", row, random.Next(values), row % groups, 1)
                {
                    Label = random.Next(labels),
                })]);
            GrbLmmTransformer model = new MLContext(run).Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options
            {
                RowGroupColumnName = "Group",
                RandomSlopeColumnNames = random.Next(2) == 0 ? null : ["Time"],
                Stopping = (GrbLmmStopping)random.Next(4),
                Rule = (GrbLmmRule)random.Next(2),
                NumberOfIterations = random.Next(30),
            }).Fit(data);

            Assert.Equal(
                model.Model.RowCount, new Report(model, data)["Residuals against fitted values"].Points().Length);
        }
    }

    [Theory]
    [InlineData(1e-20, 0)]
    [InlineData(1e20, 0)]
    [InlineData(100, 1.7e9)]
    public void AxesStayExactAtAnyScale(double unit, double origin)
    {
        var random = new Random(1);
        float Label(int row) => (float)(origin + (unit * ((3 * (row % 6)) + (row / 6) + random.NextDouble())));
        float[] labels = [.. Enumerable.Range(0, 60).Select(Label)];
        var data = new TableView(
            labels.Length,
            TableView.Text("GroupId", row => $"g{row % 6}"),
            TableView.Of("Label", NumberDataViewType.Single, row => labels[row]),
            TableView.Of("Features", new VectorDataViewType(NumberDataViewType.Single, 1), row =>
                new VBuffer<float>(1, [row / 6])));
        GrbLmmTransformer model = new MLContext(1).Regression.Trainers.GrbLmm().Fit(data);

        double Fitted(int row) => model.Model.Intercept + (model.Model.Coefficients[0] * (row / 6))
            + model.Model.RandomEffects[$"g{row % 6}"][0];
        IEnumerable<double> InUnits(IEnumerable<double> values) =>
            values.Order().Select(value => (value - origin) / unit);
        IEnumerable<double> expected = Enumerable.Range(0, labels.Length).Select(Fitted);
        Plot plot = new Report(model, data)["Residuals against fitted values"];
        Close.To(InUnits(expected), InUnits(plot.Points().Select(point => point.X)), 0.05);
    }
}
