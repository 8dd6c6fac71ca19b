using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Persistence;

/// <summary>
/// The zips in Format1 were saved from <see cref="HandBuilt"/> models. They stand for users' files: once the format is
/// released, never save them again. If a test here fails, the reader is at fault.
/// </summary>
public sealed class Format1Tests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData("intervals", GrbLmmFamily.Gaussian, new[] { 14.5, 5, 13, 11 })]
    [InlineData("smooth", GrbLmmFamily.Gaussian, new[] { 70.5, 5, 13, 11 })]
    [InlineData("external", GrbLmmFamily.Gaussian, new[] { 4.5, -5, 3, 1 })]
    [InlineData("binomial", GrbLmmFamily.Binomial, new[] { 14.5, 5, 13, 11 })]
    [InlineData("poisson", GrbLmmFamily.Poisson, new[] { 90.01713, 0.006737947, 8103.084, 20.085537 })]
    public void SavedModelsStillScoreAndCanBeRebuiltFromTheirParameters(
        string name, GrbLmmFamily family, double[] scores)
    {
        ITransformer loaded = Load(name);
        GrbLmmModelParameters parameters = _ml.Model.GetGrbLmmParameters(loaded);

        Assert.Equal(family, parameters.Family);
        AssertClose(scores, loaded.Column(Data(Visits)));
        AssertClose(scores, new GrbLmmTransformer(parameters).Column(Data(Visits)));
    }

    [Fact]
    public void SavedParametersAreThoseThatWereWritten()
    {
        ITransformer loaded = Load("intervals");
        GrbLmmModelParameters parameters = _ml.Model.GetGrbLmmParameters(loaded);

        Assert.Equal(0.9, parameters.PredictionIntervalLevel);
        Assert.Equal(Transformer().Model.Summary(), parameters.Summary());
        Assert.Equal(Fitted().Random.Information, parameters.MixedModel.Random.Information);
        Assert.Equivalent(Fitted().Fixed, parameters.MixedModel.Fixed, strict: true);
        Assert.Equivalent(Fitted().Training, parameters.MixedModel.Training, strict: true);
        Assert.All(loaded.Column(Data(Visits), "Upper").Zip(Scores), pair => Assert.True(pair.First > pair.Second));
    }

    [Fact]
    public void IntegerIdsAndUpdatesAreKept()
    {
        GrbLmmModelParameters parameters = _ml.Model.GetGrbLmmParameters(Load("updated"));
        Assert.Equal(["-5", "0", "7"], parameters.RandomEffects.Keys);
        Assert.Contains("1 more row(s), which added 1", parameters.Summary());
    }

    private ITransformer Load(string name) =>
        _ml.Model.Load(
            Repository.PathOf("tests", "GrbLmm.MLNet.Tests", "Persistence", "Format1", name + ".zip"), out _);
}
