using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Reports.Tests.Figures;

public class PartialEffectTests
{
    private static readonly MLContext Context = new(0);

    private static Report WithExternal(IEstimator<ITransformer> estimator, IDataView data, string label = "Label")
    {
        MixedModel model = HandBuilt.Fitted();
        model = model with
        {
            Fixed = model.Fixed with { Intercept = 0, Coefficients = new double[4] },
            Training = model.Training with { Path = new([0], [0], [], []) },
        };
        var columns = HandBuilt.Columns with { Label = label };
        var transformer = HandBuilt.Transformer(model, columns: columns, external: estimator.Fit(data));
        return new Report(transformer.Reloaded(), data);
    }

    [Fact]
    public void ASmoothTermIsDrawnWithItsPartialResiduals()
    {
        static double Bend(double b) => b < 1 ? 0 : b < 3 ? Math.Pow(b - 1, 3) : 8 + (12 * (b - 3));
        double Label(HandBuilt.Visit visit, Random random) =>
            visit.Predictor() + Bend(visit.Features[1]) + Normal.Sample(random, 0, 1);
        IDataView data = HandBuilt.Data(Examples.Visits(3000, Label, "a", "b"));
        MixedModel model = HandBuilt.Fitted().WithSmoothTerm();
        var transformer = HandBuilt.Transformer(model with { Fixed = model.Fixed with { GroupConstant = [] } });
        Plot plot = new Report(transformer, data)["Effect of B"];

        (double X, double Y)[] curve = plot.Line("[stroke-width='2']");
        Assert.InRange(curve.Length, 100, 201);
        Assert.All(curve, point => Close.To(Bend(point.X), point.Y, 0.05));
        Assert.Equal(30, plot.Points().Length);
        Assert.All(plot.Points(), point => Assert.Equal(Bend(point.X), point.Y, 0.4));
    }

    [Fact]
    public void AGroupConstantFeaturesResidualsKeepTheGroupEffects()
    {
        // The curve is 0 at B = 0 and 1 at B = 2, and the groups' effects are 1 and −2.
        HandBuilt.Visit[] visits =
        [
            .. Enumerable.Repeat(new HandBuilt.Visit("a", 4, 0, 0, 0) { Label = 12 }, 10),
            .. Enumerable.Repeat(new HandBuilt.Visit("b", 4, 0, 2, 0) { Label = 10 }, 10),
        ];
        var transformer = HandBuilt.Transformer(HandBuilt.Fitted().WithSmoothTerm());
        Plot plot = new Report(transformer, HandBuilt.Data(visits))["Effect of B"];

        Close.To([1, -1], plot.Points().Select(point => point.Y), 0.01);
    }

    [Fact]
    public void TreesShowTheirPartialDependenceInOrderOfInfluence()
    {
        IDataView data = HandBuilt.Data(
            Examples.Visits(1000, (visit, _) => (visit.Features[2] > 0 ? 10 : 0) + visit.Features[0], "a", "b"));
        Report report = WithExternal(Context.Regression.Trainers.FastTree(numberOfTrees: 30, numberOfLeaves: 8), data);

        Assert.Equal(["Effect of C", "Effect of A"], report.Titles("effects")[..2]);
        (double X, double Y)[] step = report["Effect of C"].Line("[stroke-width='2']");
        Assert.Equal(10, step[^1].Y - step[0].Y, 0.5);
        Assert.Contains("random 300 of 1,000 rows", report.Introduction("effects"));
        Assert.DoesNotContain("Coefficient paths", report.Titles("stopping"));
    }

    [Fact]
    public void TheStraightPartBesideAnExternalModelCountsAndHasPaths()
    {
        IDataView data = HandBuilt.Data(Examples.Visits(300, (visit, _) => visit.Predictor(), "a", "b"));
        ITransformer external = Context.Regression.Trainers.OnlineGradientDescent(learningRate: 1e-9f).Fit(data);
        var report = new Report(HandBuilt.Transformer(external: external), data);

        // The external model has hardly left 0, so the slope is the coefficient.
        (double X, double Y)[] line = report["Effect of A"].Line("[stroke-width='2']");
        Assert.Equal(2, (line[^1].Y - line[0].Y) / (line[^1].X - line[0].X), 0.02);
        Assert.Contains("Coefficient paths", report.Titles("stopping"));
        Assert.Contains("not a feature's whole effect", report.Introduction("stopping"));
    }

    [Fact]
    public void SparseRowsGiveTheSlopesOfALinearFixedPart()
    {
        // Each row stores one slot, and the label is 5·A − C.
        static float Value(int row) => 1 + (row % 4);
        var data = new TableView(
            90,
            TableView.Text("Group", _ => "unseen"),
            TableView.Of("Time", NumberDataViewType.Single, _ => 4f),
            TableView.Of("Label", NumberDataViewType.Single, row =>
                Value(row) * (row % 3) switch { 0 => 5, 1 => 0, _ => -1 }),
            TableView.Of("Features", new VectorDataViewType(NumberDataViewType.Single, 3), row =>
                new VBuffer<float>(3, 1, [Value(row)], [row % 3])));
        var linear = Context.Regression.Trainers.OnlineGradientDescent(
            learningRate: 0.02f, decreaseLearningRate: false, numberOfIterations: 200);
        Report report = WithExternal(linear, data);

        Close.To([-10, -5, 0, 5, 10], report["Effect of A"].Points().Select(point => point.Y), 0.1);
        Close.To([2, 1, 0, -1, -2], report["Effect of C"].Points().Select(point => point.Y), 0.1);
    }

    [Fact]
    public void AFixedPartThatReadsOtherColumnsStillHasResiduals()
    {
        // The label has the name of the fixed part's output, too.
        IDataView data = HandBuilt.Data(new HandBuilt.Visit("a", 6, 0, 0, 0) { Label = 11 });
        data = Context.Transforms.CopyColumns(OutputShape.Score, "Label").Fit(data).Transform(data);
        Report report =
            WithExternal(Context.Transforms.CopyColumns(OutputShape.Score, "Time"), data, OutputShape.Score);

        Assert.Contains("reads more columns than 'Features'", report.Introduction("effects"));
        Assert.Contains("with 11 where 8 was expected", report.Introduction("residuals"));
    }
}
