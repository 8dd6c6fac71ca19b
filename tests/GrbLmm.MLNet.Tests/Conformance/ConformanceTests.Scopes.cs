using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Conformance;

public partial class ConformanceTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void EveryRouteKeepsTheScopesOfAPipelineThatGoesOnAfterTheModel(bool reloaded)
    {
        IDataView labelled = _ml.Data.LoadFromEnumerable(Sample.TrainingRows);
        IDataView unlabelled = Apply(_ml.Transforms.DropColumns("Value"), labelled);
        ITransformer model = Scoped().Append(_ml.Transforms.CopyColumns("Copy", "Score")).Fit(labelled);
        model = reloaded ? model.Reloaded() : model;
        double[] scores = model.Column(unlabelled);
        IDataView otherGroup = _ml.Data.LoadFromEnumerable([Sample.TrainingRows[0] with { Group = "unseen" }]);

        Assert.Equal(scores, _ml.Model.WithPredictionIntervals(model).Column(unlabelled, "Copy"));
        Assert.Equal(
            scores,
            _ml.Model.GetGrbLmmContributions(model, unlabelled).GetColumn<float>("Score").Select(Convert.ToDouble));
        HandBuilt.AssertClose(scores, _ml.Model.UpdateGrbLmmGroups(model, otherGroup).Column(unlabelled));
        Assert.Equal(
            Math.Sqrt(scores.Zip(Sample.TrainingRows, (score, row) => Math.Pow(score - (3 * row.Value), 2)).Average()),
            _ml.Model.GetGrbLmmFeatureImportance(model, labelled, permutationCount: 2)[0].BaselineLoss,
            1e-4);
    }

    [Fact]
    public void CrossValidationScoresAsTheModelDoesAndKeepsTheLabelOfTraining()
    {
        IDataView data = _ml.Data.LoadFromEnumerable(Sample.TrainingRows);

        var fold = _ml.Regression.CrossValidateByGroup(data, Scoped(), "Group", numberOfFolds: 2)[0];

        HashSet<string> heldOut = [.. fold.ScoredHoldOutSet.GetColumn<string>("Group")];
        Sample.Row[] rows = [.. Sample.TrainingRows.Where(row => heldOut.Contains(row.Group))];
        double[] scores = fold.Model.Column(_ml.Data.LoadFromEnumerable(rows));
        double error = scores.Zip(rows, (score, row) => Math.Pow(score - (3 * row.Value), 2)).Average();
        Assert.Equal(error, fold.Metrics.MeanSquaredError, 1e-4);
    }

    [Fact]
    public void AStepThatOccursTwiceKeepsBothScopes()
    {
        ITransformer doubling = _ml.Transforms.Expression("Time", "time => 2 * time", "Time").Fit(Sample.Training);
        ITransformer model = new TransformerChain<ITransformer>()
            .Append(doubling, TransformerScope.Training)
            .Append(doubling)
            .Append(EstimatorCases.All["slopes, weights and intervals"].Fitted);

        Assert.Equal(model.Column(Sample.Scoring), _ml.Model.WithPredictionIntervals(model).Column(Sample.Scoring));
    }

    // Training alone sees X shifted, and the label is three times "Value".
    private EstimatorChain<GrbLmmTransformer> Scoped() => new EstimatorChain<ITransformer>()
        .Append(_ml.Transforms.Expression("X", "x => x + 5", "X"), TransformerScope.Training)
        .Append(_ml.Transforms.Expression("Value", "value => 3 * value", "Value"), TransformerScope.Training)
        .Append(_ml.Transforms.CopyColumns("Label", "Value"), TransformerScope.TrainTest)
        .Append(Sample.Features)
        .Append(_ml.Regression.Trainers.GrbLmm("Label", "Features", "Group"));
}
