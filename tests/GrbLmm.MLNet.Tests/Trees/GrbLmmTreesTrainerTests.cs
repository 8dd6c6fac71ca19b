using GrbLmm.MLNet.Tests.Scoring;
using GrbLmm.MLNet.Tests.Terms;
using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers.FastTree;
using static GrbLmm.MLNet.Tests.Terms.CurvedStudy;

namespace GrbLmm.MLNet.Tests.Trees;

public class GrbLmmTreesTrainerTests
{
    private static readonly CurvedStudy Small = new(new Truth("Step", 2, x => x[0] > 0.5 ? 1 : 0), seed: 1, groups: 40);

    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void OnFriedmansFunctionItBeatsFastTreeWithAOneHotGroup()
    {
        var study = new CurvedStudy(Truth.Friedman, seed: 1);
        IDataView training = study.View(study.Training);

        ITransformer ours = _ml.Regression.Trainers.GrbLmmTrees(FastTree(trees: 100)).Fit(training).Reloaded();

        ITransformer oneHot = _ml.Transforms.Categorical.OneHotEncoding("Group", "GroupId")
            .Append(_ml.Transforms.Concatenate("Features", "Features", "Group"))
            .Append(FastTree(trees: 100))
            .Fit(training);
        Assert.InRange(study.Rmse(ours, study.Known) / study.Rmse(oneHot, study.Known), 0.4, 0.8);
        Assert.InRange(study.Rmse(ours, study.Unseen) / study.Rmse(oneHot, study.Unseen), 0.8, 1);
        Assert.InRange(_ml.Model.GetGrbLmmParameters(ours).Covariance[0][0] / GroupVariance, 0.85, 1.15);
        Assert.InRange(study.Coverage(ours, study.Known), 0.935, 0.97);
        Assert.InRange(study.Coverage(ours, study.Unseen), 0.92, 0.98);

        ILookup<bool, Row> halves = study.Unseen.Index().ToLookup(row => row.Index % 2 == 0, row => row.Item);
        ITransformer updated = _ml.Model.UpdateGrbLmmGroups(ours, study.View(halves[true]));
        Assert.InRange(study.Rmse(updated, [.. halves[false]]) / study.Rmse(ours, study.Known), 0.95, 1.15);
    }

    [Fact]
    public void TreesThatMemoriseTheirRowsDoNotHideTheVariances()
    {
        var greedy = _ml.Regression.Trainers.FastTree(new FastTreeRegressionTrainer.Options
        {
            NumberOfTrees = 10,
            NumberOfLeaves = 100,
            MinimumExampleCountPerLeaf = 1,
            LearningRate = 0.5,
            NumberOfThreads = 1,
        });

        GrbLmmTransformer fitted = _ml.Regression.Trainers.GrbLmmTrees(greedy).Fit(Small.View(Small.Training));

        Assert.InRange(
            Math.Pow(Small.Rmse(greedy.Fit(Small.View(Small.Training)), Small.Training), 2), 0, NoiseVariance / 4);
        Assert.InRange(fitted.Model.ResidualVariance, NoiseVariance, 3 * NoiseVariance);
        Assert.InRange(fitted.Model.Covariance[0][0], 0.5, 1.6);
        Assert.InRange(Small.Coverage(fitted, Small.Known), 0.92, 0.99);
    }

    [Fact]
    public void EffectsOfGroupConstantFeaturesReachNewGroups()
    {
        var saddle = new Truth("Saddle", 3, x => ((x[0] - 0.5) * (x[1] - 0.5)) + (0.1 * x[2]), GroupConstant: 2);
        var study = new CurvedStudy(saddle, seed: 2, groups: 400);

        GrbLmmTransformer fitted = _ml.Regression.Trainers.GrbLmmTrees(FastTree()).Fit(study.View(study.Training));

        // Left in the random effects, the saddle would nearly double their variance.
        Assert.InRange(fitted.Model.Covariance[0][0] / GroupVariance, 0.85, 1.4);
        double ofTreesAlone = study.Rmse(FastTree().Fit(study.View(study.Training)), study.Unseen);
        Assert.InRange(study.Rmse(fitted, study.Unseen) / ofTreesAlone, 0.8, 1.02);
        Assert.InRange(study.Rmse(fitted, study.Known) / Math.Sqrt(1.1 * NoiseVariance), 0.95, 1.25);
    }

    [Fact]
    public void ASlopeThatIsNoFeatureKeepsItsMean()
    {
        var random = new Random(3);
        double[] slopes = [.. Normal.Samples(random, 2, 0.5).Take(40)];
        Row[] Timed(Row[] rows) => [.. rows
            .Select(row => row with { Time = 2000 + random.Next(-3, 4) })
            .Select(row => row with { Label = row.Label + (float)(slopes[row.GroupId] * (row.Time - 2000)) })];

        GrbLmmTransformer fitted = _ml.Regression.Trainers.GrbLmmTrees(FastTree(), randomSlopeColumnNames: ["Time"])
            .Fit(Small.View(Timed(Small.Training)));

        Close.To(slopes.Average(), fitted.Model.Coefficients[^1], 0.02);
        Assert.Equal("SlopeNotAFeature", Assert.Single(fitted.Model.Warnings).Code);
        Assert.InRange(Small.Rmse(fitted.Reloaded(), Timed(Small.Known)), 0.3, 0.45);
    }

    [Fact]
    public void SkippedRowsChangeNothingButTheWarnings()
    {
        Row[] spoilt = [.. Small.Training.SelectMany(row =>
            new[] { row with { Label = float.NaN }, row, row with { Label = 1e6f, Weight = 0 } })];
        GrbLmmTransformer Fit(Row[] rows, string weight) => _ml.Regression.Trainers
            .GrbLmmTrees(
                FastTree(weight: weight),
                new GrbLmmTreesTrainer.Options { ExampleWeightColumnName = "Weight", Seed = 1 })
            .Fit(Small.View(rows));

        GrbLmmTransformer fitted = Fit(spoilt, "Weight");

        Assert.Equal("MissingValues", Assert.Single(fitted.Model.Warnings).Code);
        GrbLmmTransformer clean = Fit(Small.Training, weight: null);
        Assert.Equal("FixedPartIgnoresWeights", Assert.Single(clean.Model.Warnings).Code);
        HandBuilt.AssertClose(clean.Column(Small.View(Small.Known)), fitted.Column(Small.View(Small.Known)));
    }

    [Theory]
    [InlineData("Label")]
    [InlineData("Sales")]
    [InlineData("Score", "Score")]
    public void TheEstimatorMayNameTheLabelOrKeepItsDefault(string label, string name = "Sales")
    {
        var pipeline = _ml.Transforms.CopyColumns(name, "Label").Append(_ml.Transforms.DropColumns("Label"))
            .Append(_ml.Regression.Trainers.GrbLmmTrees(FastTree(label), name));

        Assert.InRange(Small.Rmse(pipeline.Fit(Small.View(Small.Training)).Reloaded(), Small.Known), 0.3, 0.4);
    }

    [Fact]
    public void AnyRegressionPipelineCanBeTheFixedPart()
    {
        var study = new CurvedStudy(Truth.Linear, seed: 4, groups: 40);
        var linear = _ml.Transforms.NormalizeMeanVariance("Scaled", "Features", fixZero: false)
            .Append(
                _ml.Regression.Trainers.Sdca(
                    featureColumnName: "Scaled", l2Regularization: 0.01f, maximumNumberOfIterations: 10));

        ITransformer loaded = _ml.Regression.Trainers.GrbLmmTrees(linear).Fit(study.View(study.Training)).Reloaded();

        Assert.InRange(study.Rmse(loaded, study.Known) / Math.Sqrt(1.1 * NoiseVariance), 0.9, 1.1);
    }

    [Fact]
    public void EachFitFindsTheColumnsThatAnotherOverwrites()
    {
        ITransformer Fit(string scaled) => _ml.Regression.Trainers.GrbLmmTrees(
            _ml.Transforms.NormalizeMeanVariance(scaled, "Features", fixZero: false).Append(FastTree(features: scaled)),
            new GrbLmmTreesTrainer.Options { Seed = 1 }).Fit(Small.View(Small.Training));

        ITransformer inPlace = Fit("Features").Reloaded();

        HandBuilt.AssertClose(Fit("Scaled").Column(Small.View(Small.Known)), inPlace.Column(Small.View(Small.Known)));
        Assert.InRange(Small.Rmse(inPlace, Small.Known), 0.3, 0.4);
    }

    [Fact]
    public void AMiswiredEstimatorIsRefusedWithTheCure()
    {
        IDataView data = Small.View(Small.Training);
        string Refusal(IEstimator<ITransformer> fixedPart) =>
            Assert.Throws<ArgumentOutOfRangeException>(() =>
                _ml.Regression.Trainers.GrbLmmTrees(fixedPart).Fit(data)).Message;

        Assert.Contains("did not read the label column 'Label'", Refusal(FastTree("Weight")));
        Assert.Contains("labelColumnName 'Label'", Refusal(FastTree("Sales")));
        Assert.Contains("regression trainer", Refusal(_ml.BinaryClassification.Trainers.FastTree()));
        Assert.Contains("'Score'", Refusal(_ml.Transforms.NormalizeMinMax("Features")));
        Assert.Throws<ArgumentNullException>(() => _ml.Regression.Trainers.GrbLmmTrees(null));
        Assert.Throws<ArgumentOutOfRangeException>(
            () => _ml.Regression.Trainers.GrbLmmTrees(
                FastTree(), new GrbLmmTreesTrainer.Options { MaximumNumberOfRounds = 0 }));
    }

    [Fact]
    public void AConstantLabelAndTwoTinyGroupsStillGiveAModel()
    {
        GrbLmmTransformer Fit(IEnumerable<Row> rows) =>
            _ml.Regression.Trainers.GrbLmmTrees(FastTree(trees: 3)).Fit(Small.View(rows));

        GrbLmmTransformer constant = Fit(Small.Training.Select(row => row with { Label = 7 }));
        GrbLmmTransformer tiny = Fit(Small.Training[7..13]);

        Assert.All(constant.Column(Small.View(Small.Unseen)), score => Close.To(7, score, 1e-6));
        Assert.Contains(constant.Model.Warnings, warning => warning.Code == "ConstantLabel");
        Assert.InRange(Small.Rmse(tiny, Small.Training[7..13]), 0, 2);
        Assert.Contains(tiny.Model.Warnings, warning => warning.Code == "FewerFolds");
    }

    [Fact]
    public void RoundsEndOnceTheWorkingLabelsSettle()
    {
        int Fits(int mostRounds)
        {
            int fits = 0;
            var options = new GrbLmmTreesTrainer.Options { MaximumNumberOfRounds = mostRounds };
            _ml.Regression.Trainers.GrbLmmTrees(FastTree().WithOnFitDelegate(_ => fits++), options)
                .Fit(Small.View(Small.Training));
            return fits;
        }

        Assert.Equal(3, Fits(mostRounds: 1));
        Assert.InRange(Fits(mostRounds: 50), 2 * 3, 4 * 3);
    }

    [Fact]
    public void CancellingStopsBeforeTheNextFit()
    {
        using var cancellation = new CancellationTokenSource();
        int fits = 0;
        var cancelling = FastTree().WithOnFitDelegate(_ =>
        {
            fits++;
            cancellation.Cancel();
        });
        var trainer = _ml.Regression.Trainers.GrbLmmTrees(
            cancelling, new GrbLmmTreesTrainer.Options { CancellationToken = cancellation.Token });

        Assert.ThrowsAny<OperationCanceledException>(() => trainer.Fit(Small.View(Small.Training)));
        Assert.Equal(1, fits);
    }

    private FastTreeRegressionTrainer FastTree(
        string label = "Label", int trees = 25, string weight = null, string features = "Features") =>
        _ml.Regression.Trainers.FastTree(new FastTreeRegressionTrainer.Options
        {
            LabelColumnName = label,
            FeatureColumnName = features,
            ExampleWeightColumnName = weight,
            NumberOfTrees = trees,
            NumberOfThreads = 1,
        });
}
