using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Formulas;

public class FormulaEstimatorTests
{
    private const string SleepFormula = "Reaction ~ Days + (Days | Subject)";

    private readonly MLContext _ml = new(seed: 1);
    private readonly DataFrame _sleep = FormulaData.Load("data/sleepstudy.csv");

    private static GrbLmmTrainer.Options RunOut => new() { Stopping = GrbLmmStopping.None };

    [Theory]
    [MemberData(nameof(EveryType.Formulas), MemberType = typeof(EveryType))]
    public void TheStockStepsOfTheZipScoreAsTheFittedPipelineDoes(string formula)
    {
        IDataView rows = _ml.Transforms.DropColumns("Y")
            .Fit(EveryType.View([]))
            .Transform(EveryType.View(EveryType.Scoring));
        ITransformer fitted = EveryType.Fit(formula);
        using var nordic = CultureScope.Nordic();

        double[] expected = fitted.Column(rows);
        double[] actual = fitted.Reloaded().Column(rows);

        Assert.Equal(expected.Select(double.IsNaN), actual.Select(double.IsNaN));
        Close.To(expected.Where(double.IsFinite), actual.Where(double.IsFinite), 1e-5);
        Assert.All(expected.Take(14), score => Assert.True(double.IsFinite(score)));
    }

    [Fact]
    public void AnUnseenLevelIsTheBaselineAndAMissingOneIsNaN()
    {
        EveryType row = EveryType.Training[0] with { Arm = "a", Wide = "w0" };

        double[] scores = EveryType.Fit("Y ~ X * Arm + Wide + (Arm | Site)").Column(EveryType.View(
            [row, row with { Arm = "new" }, row with { Wide = "new" }, row with { Arm = "" }, row with { Wide = "" }]));

        Assert.Equal([scores[0], scores[0], scores[0], double.NaN, double.NaN], scores);
        Assert.True(double.IsFinite(scores[0]));
    }

    [Fact]
    public void ItIsThePlainTrainerOnTheSameColumns()
    {
        var plain = _ml.Transforms.Concatenate("Features", "Days")
            .Append(_ml.Transforms.Conversion.ConvertType("Subject", outputKind: DataKind.String))
            .Append(_ml.Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options
            {
                LabelColumnName = "Reaction",
                RowGroupColumnName = "Subject",
                RandomSlopeColumnNames = ["Days"],
                Seed = 3,
            }))
            .Fit(_sleep);

        var formula = _ml.Regression.Trainers.GrbLmmFormula(SleepFormula, new GrbLmmTrainer.Options { Seed = 3 }).Fit(
            _sleep);

        Assert.Equal(plain.LastTransformer.Model.Summary(), formula.LastTransformer.Model.Summary());
        Assert.Equal(plain.Column(_sleep), formula.Column(_sleep));
    }

    [Theory]
    [InlineData(2000)]
    [InlineData(1.7e9)]
    public void LargeValuesKeepTheirPrecisionThroughPowersAndProducts(double origin)
    {
        const string Formula = "Y ~ poly(Year, 3, raw = TRUE) + Year * X + Year * Arm + (Year | Site)";
        IDataView Moved(double by) =>
            EveryType.View(EveryType.Training.Select(row => row with { Year = row.Year - 2005 + by }));
        var near = _ml.Regression.Trainers.GrbLmmFormula(Formula, RunOut).Fit(Moved(0));

        var far = _ml.Regression.Trainers.GrbLmmFormula(Formula, RunOut).Fit(Moved(origin));

        Assert.Equal(near.LastTransformer.Model.LogLikelihood, far.LastTransformer.Model.LogLikelihood, 1e-3);
        Close.To(near.Column(Moved(0)), far.Reloaded().Column(Moved(origin)), 1e-3);
    }

    [Fact]
    public void AModelWithoutFeaturesIsNoCauseForAWarning()
    {
        var fitted = _ml.Regression.Trainers.GrbLmmFormula("Reaction ~ 1 + (1 | Subject)").Fit(_sleep);

        // The groups are balanced, so the intercept is the label's mean.
        Assert.Equal(_sleep.GetColumn<float>("Reaction").Average(), fitted.LastTransformer.Model.Intercept, 1e-3);
        Assert.Empty(fitted.LastTransformer.Model.Warnings);
    }

    [Fact]
    public void KeptTermsAreInFromTheStart()
    {
        var options = new GrbLmmTrainer.Options
        {
            AlwaysIncludedFeatures = ["Arm : X", "Visit", "I(Year^2)", "Wide.w2"],
            Stopping = GrbLmmStopping.None,
            NumberOfIterations = 1,
        };

        GrbLmmModelParameters model = _ml.Regression.Trainers
            .GrbLmmFormula("Y ~ X * Arm + Wide + factor(Visit) + Year + I(Year^2) + (1 | Site)", options)
            .Fit(EveryType.View(EveryType.Training)).LastTransformer.Model;

        Assert.Superset(
            new HashSet<string> { "X:Arm.b", "X:Arm.c", "Visit.1", "Visit.4", "I((Year - 2005)^2)", "Wide.w2" },
            model.SelectedFeatures.ToHashSet());
    }

    [Fact]
    public void ALoadedPipelineLearnsNewGroupsAndIsSavedAgain()
    {
        const string Formula = "log(Size) ~ X * Arm + (Visit | FloatId)";
        IDataView newRows = EveryType.View(
            EveryType.Training.Take(20).Select(row => row with { FloatId = 500, Size = 9 }));
        ITransformer fitted = EveryType.Fit(Formula);

        ITransformer updated = _ml.Model.UpdateGrbLmmGroups(fitted.Reloaded(), newRows).Reloaded();

        Assert.Contains("500", _ml.Model.GetGrbLmmParameters(updated).RandomEffects.Keys);
        Close.To(_ml.Model.UpdateGrbLmmGroups(fitted, newRows).Column(newRows), updated.Column(newRows), 1e-5);
    }

    [Fact]
    public void APredictionEngineNeedsNoLabel()
    {
        var fitted = _ml.Regression.Trainers.GrbLmmFormula("Size ~ X * Arm + (1 | Site)", RunOut).Fit(
            EveryType.View(EveryType.Training));
        EveryType first = EveryType.Training[0];

        Assert.All([fitted, fitted.Reloaded()], model => Assert.Equal(
            fitted.Column(EveryType.View([first]))[0],
            _ml.Model.CreatePredictionEngine<Request, Prediction>(model)
                .Predict(new(first.Site, first.Arm, first.X))
                .Score,
            1e-5));
    }

    [Fact]
    public void ItCrossValidatesOnTheColumnsOfLoadCsv()
    {
        var folds = _ml.Regression.CrossValidateByGroup(
            _sleep, _ml.Regression.Trainers.GrbLmmFormula(
                "log(" + SleepFormula.Replace(" ~", ") ~")), "Subject", 3, "log(Reaction)");

        // The logarithm's standard deviation is 0.19, of which the days explain a third of the variance.
        Assert.InRange(folds.Average(fold => fold.Metrics.RootMeanSquaredError), 0.13, 0.18);
    }

    [Theory]
    [InlineData("flag")]
    [InlineData("I(flag * 1)")]
    [InlineData("answer")]
    [InlineData("I(answer == 'yes')")]
    public void ABinaryLabelMayBeOfAnyType(string label)
    {
        DataFrame rows = FormulaData.Rows;
        rows.Columns.Add(
            new StringDataFrameColumn("answer", rows.GetColumn<bool>("flag").Select(flag => flag ? "yes" : "no")));
        double[] Probabilities(string response, DataFrame training) => _ml.BinaryClassification.Trainers
            .GrbLmmFormula($"{response} ~ x + (1 | group)", new() { Stopping = GrbLmmStopping.None })
            .Fit(training).Reloaded().Column(rows, "Probability");

        Assert.Equal(Probabilities("flag", rows), Probabilities(label, rows));
    }

    [Fact]
    public void RowsWithoutABinaryLabelOrALevelAreSkippedAndCounted()
    {
        IEnumerable<EveryType> complete = EveryType.Training.Select(row => row with { Y = row.Flag ? 1 : 0 });
        EveryType first = complete.First();
        IDataView rows = EveryType.View(
            [.. complete, first with { Y = float.NaN, Arm = "lost" }, first with { Arm = "" }]);

        GrbLmmModelParameters model = _ml.BinaryClassification.Trainers.GrbLmmFormula("Y ~ Arm + (1 | Site)")
            .Fit(rows)
            .LastTransformer.Model;

        Assert.Equal(complete.Count(), model.RowCount);
        Assert.Equal(["Arm.b", "Arm.c"], model.FeatureNames);
        Assert.Contains(model.Warnings, warning => warning.Message.Contains("1 in 'Y'"));
        Assert.Contains(model.Warnings, warning => warning.Message.Contains("1 in 'Arm.b'"));
    }

    [Fact]
    public void AFloatTooLargeToKeepIdsApartIsRefused() => Assert.Contains(
        "too large for a Single",
        Assert.ThrowsAny<ArgumentException>(() => _ml.Regression.Trainers.GrbLmmFormula("Y ~ X + (1 | FloatId)")
            .Fit(EveryType.View(EveryType.Training.Select(row => row with { FloatId = row.FloatId + 2e7f })))).Message);

    [Fact]
    public void TreesReadTheFormulasFeatures()
    {
        IDataView rows = EveryType.View(EveryType.Training);

        ITransformer trees = _ml.Regression.Trainers
            .GrbLmmFormula(
                "Y ~ . - Day - FloatId + (1 | Site)", _ml.Regression.Trainers.FastTree("Y", numberOfTrees: 30), new())
            .Fit(rows).Reloaded();

        Assert.InRange(_ml.Regression.Evaluate(trees.Transform(rows), "Y").RSquared, 0.7, 1);
    }

    [Fact]
    public void TreesClassifyByAFormulasLabel()
    {
        const string Label = "I(X^2 > 0.5)";
        IDataView rows = EveryType.View(EveryType.Training);
        var fixedPart = _ml.Regression.Trainers.FastTree(Label, numberOfTrees: 30);

        var trees = _ml.BinaryClassification.Trainers.GrbLmmFormula($"{Label} ~ X + (1 | Site)", fixedPart, new()).Fit(
            rows);

        // No straight line in X does much better than chance.
        Assert.InRange(_ml.BinaryClassification.Evaluate(trees.Transform(rows), Label).Accuracy, 0.9, 1);
    }

    private sealed record Request(string Site, string Arm, float X);

    private sealed class Prediction
    {
        public float Score { get; set; }
    }
}
