using GrbLmm.MLNet.Tests.Conformance;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Evaluation.SplitData;

namespace GrbLmm.MLNet.Tests.Evaluation;

public class CrossValidationTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void WholeGroupFoldsAreBalancedNeverEmptyAndNeverSplitAGroup()
    {
        for (int seed = 0; seed < 30; seed++)
        {
            var random = new Random(seed);
            int[] sizes = [.. Enumerable.Range(0, random.Next(6, 30)).Select(_ => random.Next(1, 25))];
            Row[] rows = Rows(sizes, seed);
            var folds = Folds(rows, random.Next(2, 7), GroupHoldOut.WholeGroups, seed);

            Assert.Equal(Enumerable.Range(0, rows.Length), folds.SelectMany(fold => Numbers(fold.Test)).Order());
            int[] counts = [.. folds.Select(fold => Numbers(fold.Test).Length)];
            Assert.True(counts.Min() > 0);
            Assert.InRange(counts.Max() - counts.Min(), 0, sizes.Max());
            Assert.All(folds, fold => Assert.Empty(Groups(fold.Train).Intersect(Groups(fold.Test))));
            Assert.All(folds, fold =>
                Assert.Equal(Enumerable.Range(0, rows.Length).Except(Numbers(fold.Test)), Numbers(fold.Train)));
        }
    }

    [Fact]
    public void EighteenEqualGroupsFillTenFoldsWithOneOrTwoEach()
    {
        var folds = Folds(Rows(Enumerable.Repeat(10, 18)), 10, GroupHoldOut.WholeGroups);

        Assert.Equal([1, 1, 2, 2, 2, 2, 2, 2, 2, 2], folds.Select(fold => Groups(fold.Test).Count).Order());
    }

    [Fact]
    public void OneLargeGroupGetsAFoldToItself()
    {
        var folds = Folds(Rows([.. Enumerable.Repeat(5, 20), 50]), 3, GroupHoldOut.WholeGroups);

        Assert.Equal([50, 50, 50], folds.Select(fold => Numbers(fold.Test).Length));
    }

    [Fact]
    public void WithinGroupFoldsKeepEveryHeldOutGroupKnown()
    {
        for (int seed = 0; seed < 30; seed++)
        {
            var random = new Random(seed);
            int[] sizes = [8, .. Enumerable.Range(0, random.Next(0, 30)).Select(_ => random.Next(1, 8))];
            Row[] rows = Rows(sizes, seed);
            var folds = Folds(rows, random.Next(2, 7), GroupHoldOut.RowsWithinGroups, seed);

            Assert.Equal(
                rows.Where(row => sizes[row.Group] > 1).Select(row => row.Number),
                folds.SelectMany(fold => Numbers(fold.Test)).Order());
            int[] counts = [.. folds.Select(fold => Numbers(fold.Test).Length)];
            Assert.InRange(counts.Max() - counts.Min(), 0, 1);
            Assert.All(folds, fold => Assert.Equal(sizes.Length, Groups(fold.Train).Count));
            Assert.All(folds, fold =>
                Assert.Equal(Enumerable.Range(0, rows.Length).Except(Numbers(fold.Test)), Numbers(fold.Train)));
        }
    }

    [Theory]
    [InlineData(GroupHoldOut.WholeGroups)]
    [InlineData(GroupHoldOut.RowsWithinGroups)]
    public void TheSeedAloneChoosesTheFolds(GroupHoldOut holdOut)
    {
        Row[] rows = Rows(Enumerable.Range(10, 20));
        int[] FirstFold(int? seed) => Numbers(Folds(rows, 3, holdOut, seed)[0].Test);

        Assert.Equal(FirstFold(null), FirstFold(null));
        Assert.Equal(FirstFold(7), FirstFold(7));
        Assert.NotEqual(FirstFold(7), FirstFold(8));
    }

    [Fact]
    public void MetricsAndScoredRowsBelongToEachFoldsModel()
    {
        IDataView data = _ml.Data.LoadFromEnumerable(Rows(Enumerable.Repeat(10, 12)));
        var pipeline =
            _ml.Transforms.Concatenate("Features", "X").Append(_ml.Regression.Trainers.OnlineGradientDescent());

        var folds = _ml.Regression.CrossValidateByGroup(data, pipeline, "Text", numberOfFolds: 3);

        Assert.Equal([0, 1, 2], folds.Select(fold => fold.Fold));
        foreach (var fold in folds)
        {
            float[] allScores = [.. fold.Model.Transform(data).GetColumn<float>("Score")];
            float[] scores = [.. fold.ScoredHoldOutSet.GetColumn<float>("Score")];
            Assert.Equal(Numbers(fold.ScoredHoldOutSet).Select(number => allScores[number]), scores);
            IEnumerable<float> labels = fold.ScoredHoldOutSet.GetColumn<float>("Label");
            double error = labels.Zip(scores, (label, score) => Math.Pow(label - score, 2)).Average();
            Assert.Equal(error, fold.Metrics.MeanSquaredError, 1e-6);
        }
    }

    [Theory]
    [InlineData(GroupHoldOut.WholeGroups, false)]
    [InlineData(GroupHoldOut.WholeGroups, true)]
    [InlineData(GroupHoldOut.RowsWithinGroups, false)]
    [InlineData(GroupHoldOut.RowsWithinGroups, true)]
    public void ASourceThatReshufflesGivesTheErrorOfOneThatDoesNot(GroupHoldOut holdOut, bool cached)
    {
        var pipeline = Sample.Features.Append(_ml.Regression.Trainers.GrbLmm("Value", "Features", "Group", ["Time"]));
        double Error(IDataView data) =>
            _ml.Regression.CrossValidateByGroup(data, pipeline, "Group", 3, "Value", holdOut)
                .Average(fold => fold.Metrics.RootMeanSquaredError);

        double expected = Error(_ml.Data.LoadFromEnumerable(Sample.TrainingRows));

        // Whole-group folds are the same in any order; those within groups are another draw.
        double tolerance = holdOut == GroupHoldOut.WholeGroups ? 1e-3 : 0.15;
        Assert.Equal(expected, Error(Reshuffling.Load(_ml, Sample.TrainingRows, cached)), tolerance * expected);
    }

    [Fact]
    public void AStepOutsideTheScoringScopeStillPreparesTheLabel()
    {
        IDataView data = _ml.Data.LoadFromEnumerable(Rows(Enumerable.Repeat(5, 4)));
        var pipeline = _ml.Transforms.CopyColumns("Score", "X")
            .Append(_ml.Transforms.CopyColumns("Target", "X"), TransformerScope.TrainTest);

        var folds =
            _ml.Regression.CrossValidateByGroup(data, pipeline, "Group", numberOfFolds: 2, labelColumnName: "Target");

        Assert.Equal([0, 0], folds.Select(fold => fold.Metrics.MeanSquaredError));
    }

    [Fact]
    public void ClassifiersWorkWithAndWithoutAProbability()
    {
        IDataView data = _ml.Data.LoadFromEnumerable(Rows(Enumerable.Repeat(20, 12)));
        var features = _ml.Transforms.Concatenate("Features", "X");

        var logistic = features.Append(_ml.BinaryClassification.Trainers.LbfgsLogisticRegression("Positive"));
        var calibrated = _ml.BinaryClassification.CrossValidateByGroup(data, logistic, "Group", 3, "Positive");
        var perceptron = features.Append(_ml.BinaryClassification.Trainers.AveragedPerceptron("Positive"));
        var plain =
            _ml.BinaryClassification.CrossValidateNonCalibratedByGroup(data, perceptron, "Group", 3, "Positive");

        // Both rank by X, so on the same folds they have the same AUC.
        Assert.Equal(3, calibrated.Count);
        Assert.Equal(
            calibrated.Select(fold => fold.Metrics.AreaUnderRocCurve),
            plain.Select(fold => fold.Metrics.AreaUnderRocCurve));
        Assert.All(calibrated, fold => Assert.InRange(fold.Metrics.LogLoss, 0.1, 1));
    }

    [Fact]
    public void AFoldWithOneClassIsExplained()
    {
        Row[] rows = Rows(Enumerable.Repeat(20, 3));
        Array.ForEach(rows, row => row.Positive &= row.Group != 0);
        var pipeline = _ml.Transforms.Concatenate("Features", "X")
            .Append(_ml.BinaryClassification.Trainers.LbfgsLogisticRegression("Positive"));

        var error = Assert.Throws<ArgumentException>(() =>
            _ml.BinaryClassification.CrossValidateByGroup(
                _ml.Data.LoadFromEnumerable(rows), pipeline, "Group", 3, "Positive"));

        Assert.Contains("fewer folds", error.Message);
    }

    [Theory]
    [InlineData(GroupHoldOut.WholeGroups, 4, "has 3 groups")]
    [InlineData(GroupHoldOut.RowsWithinGroups, 4, "Only 2 rows")]
    [InlineData(GroupHoldOut.WholeGroups, 1, "numberOfFolds")]
    [InlineData((GroupHoldOut)9, 2, "GroupHoldOut")]
    public void FoldsThatCannotBeFilledAreRefused(GroupHoldOut holdOut, int numberOfFolds, string cause) =>
        Assert.Contains(
            cause, Assert.ThrowsAny<ArgumentException>(() => Folds(Rows([2, 1, 1]), numberOfFolds, holdOut)).Message);

    private (IDataView Train, IDataView Test)[] Folds(
        Row[] rows, int numberOfFolds, GroupHoldOut holdOut, int? seed = null)
    {
        var spy = new Spy(_ml);
        var results = _ml.Regression.CrossValidateByGroup(
            _ml.Data.LoadFromEnumerable(rows), spy, "Group", numberOfFolds, holdOut: holdOut, seed: seed);
        Assert.Equal(numberOfFolds, results.Count);
        return [.. spy.TrainSets.Zip(results, (train, result) => (train, result.ScoredHoldOutSet))];
    }
}
