using GrbLmm.MLNet.Tests.Scoring;
using MathNet.Numerics.Statistics;
using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Conformance;

public partial class ConformanceTests
{
    public static IEnumerable<object[]> CasesCachedAndNot =>
        EstimatorCases.All.Keys.SelectMany(
            name => new[] { false, true }, (name, cached) => new object[] { name, cached });

    [Theory]
    [MemberData(nameof(CasesCachedAndNot))]
    public void ASourceThatReshufflesGivesAsGoodAModel(string name, bool cached)
    {
        IDataView source = Reshuffling.Load(_ml, Sample.TrainingRows, cached);

        ITransformer model = EstimatorCases.All[name].Create().Fit(Sample.Featurized(source));

        // Trees are cross-fitted on folds that follow the order of the rows. Mixed-up rows would miss by the whole
        // spread.
        double[] expected = EstimatorCases.All[name].Fitted.Column(Sample.Training);
        double tolerance = (EstimatorCases.All[name].NeedsFastTree ? 0.25 : 0.01) * expected.StandardDeviation();
        Assert.InRange(model.Column(Sample.Training).Zip(expected, (a, b) => a - b).RootMeanSquare(), 0, tolerance);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TreesMayReadAnotherColumnOfASourceThatReshuffles(bool cached)
    {
        Sample.Row[] rows = Array.ConvertAll(Sample.TrainingRows, row => row with { Value = row.Value + row.Noise });
        var trees = _ml.Transforms.Concatenate("Inputs", "X", "Time", "Noise").Append(_ml.Regression.Trainers.FastTree(
            "Value", "Inputs", numberOfLeaves: 6, numberOfTrees: 30));
        var pipeline = _ml.Transforms.Concatenate("Features", "Time")
            .Append(_ml.Regression.Trainers.GrbLmmTrees(trees, "Value", "Features", "Group", ["Time"]));

        ITransformer model = pipeline.Fit(Reshuffling.Load(_ml, rows, cached));

        // X and Noise each have a variance of 1, so trees that learnt from other rows would miss by more than √2.
        double[] scores = model.Column(_ml.Data.LoadFromEnumerable(rows));
        Assert.InRange(scores.Zip(rows, (score, row) => score - row.Value).RootMeanSquare(), 0, 0.7);
    }

    [Theory]
    [MemberData(nameof(CasesCachedAndNot))]
    public void ASourceThatReshufflesGivesTheSameImportance(string name, bool cached)
    {
        ITransformer model = EstimatorCases.All[name].Fitted;
        IDataView source = Sample.Featurized(Reshuffling.Load(_ml, Sample.TrainingRows, cached));

        GrbLmmFeatureImportance actual = _ml.Model.GetGrbLmmFeatureImportance(model, source, permutationCount: 5)[0];

        GrbLmmFeatureImportance expected = _ml.Model.GetGrbLmmFeatureImportance(model, Sample.Training, 5)[0];
        Assert.Equal(expected.FeatureName, actual.FeatureName);
        Assert.Equal(expected.BaselineLoss, actual.BaselineLoss, 1e-6);
        Assert.Equal(expected.LossIncrease, actual.LossIncrease, 0.25 * expected.LossIncrease);
    }

    [Theory]
    [MemberData(nameof(CasesCachedAndNot))]
    public void ASourceThatReshufflesGivesTheSameUpdate(string name, bool cached)
    {
        ITransformer model = EstimatorCases.All[name].Fitted;
        Sample.Row[] rows = [.. Sample.TrainingRows[..40].Select(row => row with { Group = "unseen" })];

        ITransformer actual =
            _ml.Model.UpdateGrbLmmGroups(model, Sample.Featurized(Reshuffling.Load(_ml, rows, cached)));

        ITransformer expected =
            _ml.Model.UpdateGrbLmmGroups(model, Sample.Featurized(_ml.Data.LoadFromEnumerable(rows)));
        HandBuilt.AssertClose(expected.Column(Sample.Scoring), actual.Column(Sample.Scoring));
    }
}
