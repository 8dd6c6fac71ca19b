using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Explanations;

public class FeatureImportanceTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void ShufflingAPerfectModelsFeatureCostsItsCoefficientTimesRootTwoDeviations()
    {
        var random = new Random(2);
        Visit Unseen(int row) => new($"new{row % 50}", Draw(), Draw(), Draw(), Draw());
        Visit[] visits = Labelled(Transformer(), [.. Enumerable.Range(0, 2000).Select(Unseen)]);
        float Draw() => random.NextSingle() * MathF.Sqrt(12);

        var importance = _ml.Model.GetGrbLmmFeatureImportance(Transformer(), Data(visits));

        Assert.Equal(["A", "C", "Time", "B"], importance.Select(feature => feature.FeatureName));
        Assert.All(importance.Zip([2, 0.5, 0.25, 0]), pair =>
            Assert.Equal(Math.Sqrt(2) * pair.Second, pair.First.LossIncrease, 0.05 * pair.Second));
        Assert.All(importance, feature => Assert.False(feature.PermutedBetweenGroups));
        Assert.InRange(importance[0].StandardError, 1e-4, 0.05);
    }

    [Fact]
    public void ALoadedModelGivesTheSameAndAnotherSeedDoesNot()
    {
        IDataView data = Data(Labelled(Transformer(), Visits));
        ITransformer pipeline = Transformer().Append(_ml.Transforms.CopyColumns("Score", "Time").Fit(data));
        double[] Increases(ITransformer model, int seed) =>
            [.. _ml.Model.GetGrbLmmFeatureImportance(model, data, seed: seed).Select(feature => feature.LossIncrease)];

        Assert.Equal(Increases(Transformer(), 1), Increases(pipeline.Reloaded(), 1));
        Assert.NotEqual(Increases(Transformer(), 1), Increases(Transformer(), 2));
    }

    [Fact]
    public void AFeatureOfTheSecondGroupingMovesBetweenItsGroups()
    {
        IDataView data = Conformance.Sample.Featurized(_ml.Data.LoadFromEnumerable(Array.ConvertAll(
            Conformance.Sample.TrainingRows, row => row with { Noise = row.Colour[^1] - '0' })));
        GrbLmmTransformer model = _ml.Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options
        {
            LabelColumnName = "Value",
            RandomTerms = [new("Group"), new("Colour")],
        }).Fit(data);

        var importance = _ml.Model.GetGrbLmmFeatureImportance(model, data, permutationCount: 2);

        Assert.Equal("Noise", importance.Single(feature => feature.PermutedBetweenGroups).FeatureName);
    }

    [Fact]
    public void AGroupConstantFeatureMovesBetweenWholeGroups()
    {
        // Two groups either keep their A or swap it, and a swap moves every score by 2.
        // Shuffling rows would move 3 in 8.
        static Visit At(int row) => new(row % 4 == 0 ? "a" : "b", row, row % 4 == 0 ? 1 : 0, 0, row);
        Visit[] visits = Labelled(Transformer(), [.. Enumerable.Range(0, 40).Select(At)]);

        var a = _ml.Model.GetGrbLmmFeatureImportance(Transformer(), Data(visits), permutationCount: 20)
            .Single(feature => feature.FeatureName == "A");

        Assert.True(a.PermutedBetweenGroups);
        double swapped = a.LossIncrease / 2;
        Assert.InRange(swapped, 0.1, 0.9);
        Assert.Equal(2 * Math.Sqrt(swapped * (1 - swapped) / 19), a.StandardError, 1e-6);
    }

    [Theory]
    [InlineData("Time")]
    [InlineData("Unnamed")]
    public void ASlopeVariableMovesWithTheFeatureThatRepeatsIt(string slotName)
    {
        // The feature is 2·Time + 1, and its effect cancels group a's slope of 0.5 as long as the two move together.
        MixedModel model =
            Fitted() with { Fixed = Fitted().Fixed with { Coefficients = [2, 0, -0.25, 0], AddedSlopes = [] } };
        GrbLmmTransformer transformer =
            Transformer(model, columns: Columns with { FeatureNames = ["A", "B", slotName] });
        static Visit[] VisitsOf(string group) =>
            [.. Enumerable.Range(0, 30).Select(time => new Visit(group, time, time % 3, 0, (2 * time) + 1))];
        GrbLmmFeatureImportance Importance(string group) => _ml.Model
            .GetGrbLmmFeatureImportance(transformer, Data(Labelled(transformer, VisitsOf(group))))
            .Single(feature => feature.FeatureName is not ("A" or "B"));

        Assert.Equal(slotName, Importance("a").FeatureName);
        Assert.Equal(0, Importance("a").LossIncrease, 1e-5);
        Assert.True(Importance("b").LossIncrease > 5);
    }

    [Fact]
    public void AFeatureWithOnlyASmoothTermCounts()
    {
        GrbLmmTransformer model = Transformer(Fitted().WithSmoothTerm());

        Assert.Equal("B", _ml.Model.GetGrbLmmFeatureImportance(model, Data(Labelled(model, Visits)))[0].FeatureName);
    }

    [Theory]
    [InlineData(GrbLmmFamily.Gaussian, 0.8660254038)] // √(3/4)
    [InlineData(GrbLmmFamily.Binomial, 0.6931471806)] // ln 2
    [InlineData(GrbLmmFamily.Poisson, 0.5)] // (3·0 + 1·2) / 4
    [InlineData(GrbLmmFamily.NegativeBinomial, 0.3465735903)] // (3·0 + 1·2 ln 2) / 4, for θ = 1
    public void TheLossIsTheFamilysAndUsesTheWeights(GrbLmmFamily family, double loss)
    {
        // Both rows have a linear predictor of 0.
        IDataView data =
            Data(new Visit("new", 0, -5, 0, 0) { Label = 1, Weight = 3 }, new Visit("new", 0, -5, 0, 0) { Label = 0 });
        GrbLmmTransformer model =
            Transformer(Fitted() with { Family = (Family)family }, columns: Columns with { Weight = "Weight" });

        Assert.Equal(loss, _ml.Model.GetGrbLmmFeatureImportance(model, data)[0].BaselineLoss, 1e-6);
    }

    [Fact]
    public void RowsThatCannotBeUsedAreNamed()
    {
        string Refusal(IDataView data) => Assert.ThrowsAny<ArgumentException>(() =>
            _ml.Model.GetGrbLmmFeatureImportance(Transformer(), data)).Message;

        Assert.Contains(
            "Row 1 (from 0) has NaN in label",
            Refusal(Data(Visits[0], new Visit("a", 0, 0, 0, 0) { Label = float.NaN })));
        Assert.Contains(
            "Row 1 (from 0) has no finite score", Refusal(Data(Visits[0], new Visit("a", 0, float.NaN, 0, 0))));
        Assert.Contains("no rows", Refusal(Data()));
        Assert.Contains(
            "label column 'Label'",
            Refusal(_ml.Transforms.DropColumns("Label").Fit(Data(Visits)).Transform(Data(Visits))));
    }

    private static Visit[] Labelled(ITransformer model, Visit[] visits) =>
        [.. visits.Zip(model.Column(Data(visits)), (visit, score) =>
            new Visit(visit.Group, visit.Time, visit.Features) { Label = (float)score })];
}
