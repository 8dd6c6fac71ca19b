using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Tests.Scoring;
using MathNet.Numerics;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Persistence;

/// <summary>
/// The zips in Format2 were saved from <see cref="HandBuilt"/> models, and from a default fit to sleepstudy. They stand
/// for users' files: once the format is released, never save them again. If a test here fails, the reader is at fault.
/// </summary>
public sealed class Format2Tests
{
    private readonly MLContext _ml = new(0);

    [Fact]
    public void SeveralTermsOpenWhole()
    {
        (GrbLmmModelParameters expected, GrbLmmModelParameters loaded) = (Terms().Model, Parameters("terms"));

        Assert.Equal(expected.Summary(), loaded.Summary());
        Assert.Equal(expected.Scoring, loaded.Scoring);
        Assert.Equivalent(expected.Columns, loaded.Columns, strict: true);
        Assert.Equivalent(expected.MixedModel.Training, loaded.MixedModel.Training, strict: true);
        Assert.All(expected.MixedModel.Terms.Zip(loaded.MixedModel.Terms), pair => Assert.Equivalent(
            pair.First with { Groups = null }, pair.Second with { Groups = null }, strict: true));
        AssertScores("terms", SiteScores.Select(eta => Math.Exp(eta - 10)), SiteVisits);
        AssertClose(Terms().Column(Data(SiteVisits), "Upper"), Load("terms").Column(Data(SiteVisits), "Upper"));
    }

    [Fact]
    public void EachTermsUpdatesAreKept()
    {
        GrbLmmModelParameters loaded = Parameters("updated");
        Assert.Contains("1 more row(s), which added 1 and 0 and 1", loaded.Summary());
        Assert.Equal(["-1:a", "2:b", "2:a", "2:new"], loaded.Terms[2].RandomEffects.Keys);
    }

    [Fact]
    public void TrialsAThresholdAndAnExternalPartAreKept()
    {
        AssertScores("trials", Scores.Select(eta => SpecialFunctions.Logistic(eta - 10)), Visits);
        Assert.Equal("Trials", Parameters("trials").Columns.Trials);
        Assert.Equal(
            [true, false, false, false],
            new GrbLmmTransformer(Parameters("threshold")).Transform(Data(Visits)).GetColumn<bool>("PredictedLabel"));
        AssertScores("external", Scores.Select(eta => Math.Exp(eta - 10)), Visits);
        Assert.Equal((GrbLmmFamily.Gamma, 4), (Parameters("external").Family, Parameters("external").Dispersion));
    }

    // lme4's estimate, its REML standard error, and the AIC of its maximum-likelihood fit.
    [Fact]
    public void InferenceIsKept()
    {
        GrbLmmModelParameters loaded = Parameters("sleepstudy");
        GrbLmmEstimate days = loaded.Inference["Days"];
        AssertClose([10.46729, 1.54579, 1763.939], [days.Estimate, days.StandardError, loaded.Aic.Value], 1e-4);
    }

    private static GrbLmmTransformer Terms()
    {
        MixedModel model = Fitted().WithThreeTerms() with { Family = Family.NegativeBinomial, Dispersion = 2.5 };
        return Transformer(
            model with { Training = model.Training with { Relaxation = 0.5 } },
            new ScoringOptions { IntervalLevel = 0.2 },
            ThreeTermColumns with { Offset = "Exposure" });
    }

    // Both as it was saved, and as it is rebuilt from its parameters.
    private void AssertScores(string name, IEnumerable<double> expected, Visit[] visits)
    {
        AssertClose(expected, Load(name).Column(Data(visits)));
        AssertClose(expected, new GrbLmmTransformer(Parameters(name)).Column(Data(visits)));
    }

    private GrbLmmModelParameters Parameters(string name) => _ml.Model.GetGrbLmmParameters(Load(name));

    private ITransformer Load(string name) => _ml.Model.Load(
        Repository.PathOf("tests", "GrbLmm.MLNet.Tests", "Persistence", "Format2", name + ".zip"), out _);
}
