using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;
using static GrbLmm.Onnx.Tests.OnnxRunner;

namespace GrbLmm.Onnx.Tests;

public class ModelExportTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Fact]
    public void KnownUnseenAndMissingGroupsScoreAsWorkedOutByHand()
    {
        byte[] file = Export(Transformer(), Data(Visits));

        Assert.Equal(Scores, Run(file, Data(Visits)));
        Assert.Equal(Population, Run(file, Data(Visits), "PopulationScore"));
    }

    [Fact]
    public void TheFileAsksOnlyForWhatTheScoreDependsOn()
    {
        using var session = Open(Export(Transformer(), Data(Visits)));

        Assert.Equal(["Features", "Group", "Time"], session.InputMetadata.Keys.Order());
        Assert.Equal(["Score.output", "PopulationScore.output"], session.OutputNames);
    }

    [Fact]
    public void AMissingValueScoresNaN() => Assert.All(
        Run(
            Export(Transformer(), Data(Visits)),
            Data(new Visit("a", float.NaN, 1, 1, 1), new Visit("unseen", 1, 1, float.NaN, 1))),
        score => Assert.Equal(double.NaN, score));

    [Fact]
    public void SlopesNeedNoIntercept() => AssertAgrees(
        Transformer(Fitted() with
        {
            Random = Fitted().Random with
            {
                HasIntercept = false,
                SlopeCenters = [0],
                Covariance = [1],
                Effects = [0.5, -2],
                Information = [1, 1],
            },
        }),
        Data(Visits));

    [Fact]
    public void ABinomialModelHasAProbabilityAndALabel()
    {
        IDataView data = Data([.. Visits, new("b", 0, -500, 0, 0), new("b", 0, 500, 0, 0)]);
        GrbLmmTransformer model =
            Transformer(Fitted() with { Family = Family.Binomial }, columns: Columns with { Offset = "Exposure" });

        AssertAgrees(model, data, "Probability");
        Assert.Equal([1, 0, 1, 1, 0, 1], Run(Export(model, data), data, "PredictedLabel"));
    }

    [Fact]
    public void APoissonModelGivesTheExpectedCount()
    {
        IDataView data = Data([.. Visits, new("b", 0, 500, 0, 0)]);
        GrbLmmTransformer model =
            Transformer(Fitted() with { Family = Family.Poisson }, columns: Columns with { Offset = "Exposure" });

        AssertAgrees(model, data);
        AssertClose(Scores.Select(score => Math.Exp(score - 10)), Run(Export(model, data), Data(Visits)));
    }

    [Theory]
    [InlineData(GrbLmmFamily.Gaussian, false)]
    [InlineData(GrbLmmFamily.Binomial, false)]
    [InlineData(GrbLmmFamily.Binomial, true)]
    [InlineData(GrbLmmFamily.Poisson, false)]
    [InlineData(GrbLmmFamily.NegativeBinomial, false)]
    [InlineData(GrbLmmFamily.Gamma, false)]
    public void SplinesTermsAveragesAndIntervalsAgreeWithMLNet(GrbLmmFamily family, bool hasTrials)
    {
        bool hasIntervals = family != GrbLmmFamily.Binomial;
        MixedModel fitted = Fitted().WithThreeTerms() with { Family = (Family)family, Dispersion = 2 };
        var scoring = new ScoringOptions { AverageOverGroups = true, IntervalLevel = hasIntervals ? 0.2 : null };
        ModelColumns columns = ThreeTermColumns with { Offset = "Exposure", Trials = hasTrials ? "Trials" : null };
        IDataView data = Data(SiteVisits.Select((visit, row) =>
            new Visit(visit.Group, visit.Time, -1, 0.7f * row, 0) { Site = visit.Site }));

        AssertAgrees(Transformer(fitted, scoring, columns), data, hasIntervals ? ["Lower", "Upper"] : []);
        AssertAgrees(Transformer(fitted.WithSmoothTerm(), scoring, columns), data);
    }

    [Fact]
    public void EachTermsKnownGroupsCount() => Assert.Equal(
        SiteScores,
        Run(
            Export(Transformer(Fitted().WithThreeTerms(), columns: ThreeTermColumns), Data(SiteVisits)),
            Data(SiteVisits)));

    [Theory]
    [InlineData(DataKind.SByte, "-3")]
    [InlineData(DataKind.Int32, "-3")]
    [InlineData(DataKind.Int64, "9007199254740993")]
    [InlineData(DataKind.UInt16, "65535")]
    [InlineData(DataKind.UInt64, "18446744073709551615")]
    [InlineData(DataKind.String, "Zoë 😀")]
    public void EveryKindOfIdFindsItsGroup(DataKind kind, string id)
    {
        IDataView data =
            Apply(_ml.Transforms.Conversion.ConvertType("Group", outputKind: kind), WithGroups(id, "0", "7", "8"));

        Assert.Equal(Scores, Run(Export(ModelFor(data, id, "0"), data), data));
    }

    [Theory]
    [InlineData(DataKind.String)]
    [InlineData(DataKind.Int32)]
    [InlineData(DataKind.Single)]
    public void AKeyIsLookedUpByItsOriginalValue(DataKind kind)
    {
        // The key numbers the groups in another order than the model, and knows "7" but not "8", which must not become
        // group 0.
        IDataView data =
            Apply(_ml.Transforms.Conversion.ConvertType("Group", outputKind: kind), WithGroups("5", "0", "7", "8"));
        var toKey = _ml.Transforms.Conversion.MapValueToKey("Group")
            .Fit(Apply(_ml.Transforms.Conversion.ConvertType("Group", outputKind: kind), WithGroups("7", "0", "5")));
        IDataView keyed = toKey.Transform(data);

        Assert.Equal(Scores, Run(Export(toKey.Append(ModelFor(keyed, "5", "0")), data), data));
        Assert.Equal(Scores, Run(Export(ModelFor(keyed, "5", "0"), keyed), keyed));
    }

    [Theory]
    [InlineData("such as trees")]
    [InlineData("comes after")]
    public void WhatHasNoExactFormIsRefusedAndNothingIsWritten(string cause)
    {
        ITransformer copy = _ml.Transforms.CopyColumns("Score", "Time").Fit(Data(Visits));
        ITransformer model = cause switch
        {
            "such as trees" => Transformer(external: copy),
            _ => Transformer().Append(copy),
        };
        string path = Path.Combine(Path.GetTempPath(), Path.GetRandomFileName());

        Assert.All([model, model.Reloaded()], refused =>
            Assert.Contains(
                cause,
                Assert.Throws<NotSupportedException>(
                    () => _ml.Model.ConvertGrbLmmToOnnx(refused, Data(Visits).Schema, path)).Message));
        Assert.False(File.Exists(path));
    }

    [Fact]
    public void ASchemaThatDoesNotFitIsRefused() => Assert.Contains(
        "'Time'", Assert.ThrowsAny<ArgumentException>(
            () => Export(Transformer(), Apply(_ml.Transforms.DropColumns("Time"), Data(Visits)))).Message);

    private static IDataView WithGroups(params string[] ids) =>
        Data([.. ids.Zip(Visits, (id, visit) => new Visit(id, visit.Time, visit.Features))]);

    private static IDataView Apply(IEstimator<ITransformer> step, IDataView data) => step.Fit(data).Transform(data);

    private static GrbLmmTransformer ModelFor(IDataView data, params string[] ids)
    {
        GroupColumn group = GroupColumn.Bind(data.Schema, "Group");
        return Transformer(Fitted(Ids(group.CreateIds(), ids)), columns: Columns with { Group = group });
    }
}
