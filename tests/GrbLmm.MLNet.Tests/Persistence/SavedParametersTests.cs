using System.IO.Compression;
using System.Text;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Persistence;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Persistence;

public sealed class SavedParametersTests
{
    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void EverythingSurvivesTwoSavesInsideNestedPipelines(bool integerIds)
    {
        GroupIds ids = integerIds
            ? Ids(new IntegerGroupIds(), "-5", "123456789012345678")
            : Ids(new TextGroupIds(), "Zoë 😀", " a,\t\"b\"\n");
        GrbLmmTransformer step = Transformer(
            Fitted(ids).WithSmoothTerm() with { ResidualVariance = Math.PI },
            new ScoringOptions { IntervalLevel = 0.8, AverageOverGroups = true },
            Columns with { Weight = "Weight", Offset = "Exposure" });
        ITransformer pipeline = new TransformerChain<ITransformer>(
            ForeignLookup(),
            new TransformerChain<ITransformer>(new TransformerChain<ITransformer>(step), ForeignLookup()));

        Assert.Same(step.Model, _ml.Model.GetGrbLmmParameters(pipeline));
        GrbLmmModelParameters loaded = _ml.Model.GetGrbLmmParameters(pipeline.Reloaded().Reloaded());
        Assert.Equivalent(
            step.Model.MixedModel with { Random = null }, loaded.MixedModel with { Random = null }, strict: true);
        Assert.Equivalent(
            step.Model.MixedModel.Random with { Groups = null },
            loaded.MixedModel.Random with { Groups = null },
            strict: true);
        Assert.Equivalent(step.Model.Columns, loaded.Columns, strict: true);
        Assert.Equal(step.Model.Scoring, loaded.Scoring);
        Assert.Equal(step.Model.RandomEffects.Keys, loaded.RandomEffects.Keys);
        Assert.Equal(step.Model.Summary(), loaded.Summary());
    }

    [Fact]
    public void TheZipNamesNoAssemblyOfOurs()
    {
        using var stream = new MemoryStream();
        _ml.Model.Save(
            _ml.Model.WithPredictionIntervals(Transformer(Fitted().WithSmoothTerm())), Data(Visits).Schema, stream);
        using var zip = new ZipArchive(stream);
        string[] texts = [.. zip.Entries.Select(entry =>
            new StreamReader(entry.Open(), Encoding.Latin1).ReadToEnd().Replace("\0", ""))];
        Assert.Contains(texts, text => text.Contains("Microsoft.ML.Data, Version"));
        Assert.DoesNotContain(texts, text => text.Contains("GrbLmm.MLNet") || text.Contains("GrbLmm.Algorithms"));
    }

    [Fact]
    public void TheStepsAroundOursKeepTheirOrderAndScopes()
    {
        ITransformer forTraining = _ml.Transforms.CopyColumns("Target", "Label").Fit(Data(Visits));
        ITransformer pipeline = new TransformerChain<ITransformer>().Append(forTraining, TransformerScope.TrainTest)
            .Append(Transformer()).Append<ITransformer>(ForeignLookup());
        foreach (ITransformer model in new[] { pipeline, pipeline.Reloaded() })
        {
            PipelineParts parts = PipelineParts.Of(model);
            Assert.Single(parts.Before.GetModelFor(TransformerScope.Training));
            Assert.Empty(parts.Before.GetModelFor(TransformerScope.Scoring));
            Assert.Equal(2, parts.After.Count());
            Assert.Equal(Scores, parts.Step.Column(Data(Visits)));
        }
    }

    [Fact]
    public void AModelThatIsNotOursIsRefused() => Assert.Contains(
        "no GrbLmm step",
        Assert.Throws<ArgumentException>(
            () =>
                _ml.Model.GetGrbLmmParameters(new TransformerChain<ITransformer>(ForeignLookup()).Reloaded())).Message);

    [Fact]
    public void ANewerFormatIsRefused()
    {
        Span<byte> bytes = ModelFormat.Write(Transformer().Model);
        bytes[8] = 3;
        ITransformer loaded = new TransformerChain<ITransformer>(SavedStep.Carrier(bytes)).Reloaded();
        Assert.Contains(
            "format 3", Assert.Throws<NotSupportedException>(() => _ml.Model.GetGrbLmmParameters(loaded)).Message);
    }

    [Fact]
    public void EveryChangedOrMissingByteIsNoticed()
    {
        byte[] bytes = ModelFormat.Write(Transformer().Model).ToArray();
        foreach (int position in Enumerable.Range(0, bytes.Length).Except([8, 9, 10, 11]))
        {
            byte[] changed = [.. bytes];
            changed[position] ^= 1;
            Assert.Throws<InvalidDataException>(() => ModelFormat.Read(changed, null));
            Assert.Throws<InvalidDataException>(() => ModelFormat.Read(bytes[..position], null));
        }
    }

    // Shaped like the step that carries our parameters.
    private TransformerChain<ColumnSelectingTransformer> ForeignLookup() => _ml.Transforms.Conversion
        .MapValue("Other", new Dictionary<float, float> { [0] = 1 }, "Time")
        .Append(_ml.Transforms.DropColumns("Other")).Fit(Data(Visits));
}
