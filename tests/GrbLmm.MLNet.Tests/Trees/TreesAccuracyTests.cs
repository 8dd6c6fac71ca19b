using GrbLmm.MLNet.Tests.Cases;
using GrbLmm.MLNet.Tests.Scoring;
using GrbLmm.MLNet.Tests.Terms;
using Microsoft.ML;
using Microsoft.ML.Trainers.FastTree;
using Microsoft.ML.Trainers.LightGbm;

namespace GrbLmm.MLNet.Tests.Trees;

public class TreesAccuracyTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData("made-trees-forecast")]
    [InlineData("made-trees-tiny")]
    [InlineData("made-within-between")]
    [InlineData("made-year-squared-poisson")]
    [InlineData("grunfeld")]
    [InlineData("respiratory")]
    [InlineData("wages")]
    public void TreesDoNoHarm(string name)
    {
        Case set = Read(name);

        Assert.InRange(set.Loss(set.FitTrees(seed: 0)) / set.Loss(set.Fit(seed: 0).Pipeline), 0.5, 1.01);
    }

    [Fact]
    public void TreesThatAreOfNoUseLeaveTheLinearModelAndSaySo()
    {
        Case set = Read("made-trees-forecast");

        ITransformer loaded = set.FitTrees(seed: 1).Reloaded();

        IDataView later = set.Rows(heldOut: true);
        HandBuilt.AssertClose(set.Fit(seed: 1).Pipeline.Column(later), loaded.Column(later));
        Assert.Contains(_ml.Model.GetGrbLmmParameters(loaded).Warnings, warning => warning.Code == "FixedPartUnused");
    }

    // The noise alone gives an RMSE of 1.
    [Theory]
    [InlineData(0)]
    [InlineData(0.7)]
    public void OnFriedmansFunctionTheErrorIsNearTheNoise(double correlation)
    {
        var rows = FriedmanStudy.Draw(seed: 1, correlation);
        var trees = _ml.Regression.Trainers.FastTree(new FastTreeRegressionTrainer.Options { NumberOfThreads = 1 });

        ITransformer model = _ml.Regression.Trainers.GrbLmmTrees(trees).Fit(FriedmanStudy.Tools.View(rows.Training));

        Assert.InRange(FriedmanStudy.Tools.Rmse(model, rows.Known), 1, 1.15);
    }

    [Fact]
    public void LightGbmServesAsTheFixedPart()
    {
        var study = new CurvedStudy(Truth.Friedman, seed: 1, groups: 200);
        IDataView training = study.View(study.Training);
        var trainer = _ml.Regression.Trainers.GrbLmmTrees(_ml.Regression.Trainers.LightGbm(
            new LightGbmRegressionTrainer.Options { ExampleWeightColumnName = "Weight", NumberOfThreads = 1 }));

        ITransformer loaded = trainer.Fit(training).Reloaded(), tiny = trainer.Fit(study.View(study.Training[..20]));

        ITransformer linear = _ml.Regression.Trainers.GrbLmm().Fit(training);
        Assert.InRange(study.Rmse(loaded, study.Known) / study.Rmse(linear, study.Known), 0.5, 0.7);
        Assert.InRange(study.Coverage(loaded, study.Known), 0.935, 0.98);
        Assert.InRange(study.Rmse(tiny, study.Known[..20]), 0.2, 1.5);
    }

    private static Case Read(string name) => Case.Read(Repository.PathOf("tests", "Reference", "cases", $"{name}.csv"));
}
