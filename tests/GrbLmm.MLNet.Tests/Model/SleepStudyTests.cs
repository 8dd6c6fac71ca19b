using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Model;

/// <summary>
/// Expected values are from lme4 1.1-31: lmer(Reaction ~ Days + (Days | Subject), sleepstudy, REML = FALSE).
/// </summary>
public sealed class SleepStudyTests
{
    private readonly MLContext _ml = new(0);
    private readonly IDataView _data;
    private readonly ITransformer _loaded;

    public SleepStudyTests()
    {
        _data = _ml.Data.LoadFromTextFile(
            Repository.PathOf("data", "sleepstudy.csv"),
            [new("GroupId", DataKind.String, 0), new("Label", DataKind.Single, 1), new("Days", DataKind.Single, 2)],
            separatorChar: ',',
            hasHeader: true);
        var options = new GrbLmmTrainer.Options
        {
            RandomSlopeColumnNames = ["Days"],
            Stopping = GrbLmmStopping.None,
            NumberOfIterations = 1000,
        };
        _loaded = _ml.Transforms.Concatenate("Features", "Days")
            .Append(_ml.Regression.Trainers.GrbLmm(options)).Fit(_data).Reloaded();
    }

    [Fact]
    public void ALoadedModelReadsAsLme4sFit()
    {
        GrbLmmModelParameters model = _ml.Model.GetGrbLmmParameters(_loaded);
        AssertClose([565.476966, 11.055122, 11.055122, 32.681785], model.Covariance.SelectMany(row => row), 1e-3);
        AssertClose(
            [0.70908752, 0.28647577, 0.79242690],
            [model.IntraclassCorrelation, model.MarginalRSquared, model.ConditionalRSquared],
            1e-4);
        AssertClose([2.8157890, 9.0755068], model.RandomEffects["308"], 1e-3);
        AssertClose(
            [11.8728643, 2.2710648], model.GetRandomEffectsView().GetColumn<double>("StandardDeviation").Take(2), 1e-4);
        Assert.Contains("Log-likelihood: -875.97", model.Summary());
    }

    [Theory]
    [InlineData("Days", null, "Iteration: 0; there was nothing to select, so boosting took no step")]
    [InlineData(null, 0, "Iteration: 0; boosting took no step")]
    [InlineData(null, null, "chosen by 10-fold cross-validation")]
    public void TheSummarySaysWhetherThereWasAnythingToSelect(string? slope, int? iterations, string expected)
    {
        string[] slopes = slope is null ? [] : [slope];
        var trainer = _ml.Regression.Trainers.GrbLmm(randomSlopeColumnNames: slopes, numberOfIterations: iterations);

        var fitted = _ml.Transforms.Concatenate("Features", "Days").Append(trainer).Fit(_data);

        Assert.Contains(expected, fitted.LastTransformer.Model.Summary());
        Assert.Contains(expected, _ml.Model.GetGrbLmmParameters(fitted.Reloaded()).Summary());
    }

    [Fact]
    public void ASubjectAddedUnderANewIdGetsTheEffectsThatTrainingGaveIt()
    {
        IDataView renamed =
            _ml.Transforms.Expression("GroupId", "id => concat(id, \" again\")", "GroupId").Fit(_data).Transform(_data);
        ITransformer updated =
            _ml.Model.UpdateGrbLmmGroups(_loaded, _ml.Data.FilterRowsByColumn(renamed, "Days", upperBound: 3));
        updated = _ml.Model.UpdateGrbLmmGroups(updated, _ml.Data.FilterRowsByColumn(renamed, "Days", lowerBound: 3));

        GrbLmmModelParameters model = _ml.Model.GetGrbLmmParameters(updated);
        Assert.Equal(36, model.GroupCount);
        Assert.All(
            model.RandomEffects.Take(18),
            subject => AssertClose(subject.Value, model.RandomEffects[subject.Key + " again"], 1e-9));
    }
}
