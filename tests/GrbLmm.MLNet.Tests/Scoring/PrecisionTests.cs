using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Scoring;

public sealed class PrecisionTests
{
    [Theory]
    [InlineData(2024, 1)]
    [InlineData(1.7e9, 86_400)]
    [InlineData(-1.7e9, 86_400)]
    [InlineData(0, 1e-8)]
    [InlineData(1e-5, 1e-8)]
    [InlineData(0, 1e8)]
    public void ShiftedAndScaledVariablesScoreAccurately(double origin, double unit)
    {
        MixedModel model = Rescaled((float)origin, unit);
        var random = new Random(1);
        Visit[] visits = [.. Enumerable.Range(0, 50).Select(_ => new Visit("a", Draw(), Draw(), 0, 1))];
        GrbLmmTransformer transformer = Transformer(model);

        AssertClose(
            visits.Select(visit => 10 + (2 * Units(visit.Features[0])) - 0.5 + 1 + (0.75 * Units(visit.Time))),
            transformer.Reloaded().Column(Data(visits)),
            1e-6);
        Assert.DoesNotContain(transformer.Model.Warnings, warning => warning.Code == Float32Check.Code);

        float Draw() => (float)(origin + (unit * ((2 * random.NextDouble()) - 1)));
        double Units(float value) => ((double)value - (float)origin) / unit;
    }

    [Fact]
    public void InputsTooCoarseForTheirEffectAreNamedOnce()
    {
        // Floats near 1.7e9 are 128 apart, which is two of these units.
        GrbLmmTransformer model = Transformer(Rescaled(1.7e9f, 60));
        GrbLmmWarning warning = Assert.Single(
            Transformer(model.Model.MixedModel).Model.Warnings, warning => warning.Code == Float32Check.Code);
        Assert.Contains("'A', 'Time' lie", warning.Message);
    }

    [Fact]
    public void AScoreTooLargeForItsNoiseIsWarnedOfButAConstantLabelIsNot()
    {
        MixedModel large = Fitted() with { Fixed = Fitted().Fixed with { Intercept = 1e8 } };
        Assert.Contains("'Label'", Float32Check.Warn(large, Columns).Message);
        Assert.Null(
            Float32Check.Warn(
                large with
                {
                    ResidualVariance = 0,
                    Training = large.Training with { FixedVariance = 0, RandomVariance = 0 },
                },
                Columns));
    }

    [Fact]
    public void AWideSparseVectorIsCentredWithoutBecomingDense()
    {
        const int Width = 100_000;
        double[] Sparse(double first, double last) => [first, .. new double[Width - 2], last, 0];
        MixedModel model = Fitted() with
        {
            Fixed = Fitted().Fixed with
            {
                Intercept = -4048,
                Coefficients = Sparse(2, 3),
                Means = Sparse(2024, 0),
                StandardDeviations = Sparse(1, 1),
                AddedSlopes = [],
            },
            Training = Fitted().Training with { SelectionFrequencies = [] },
        };
        var data = new TableView(
            1,
            TableView.Of(
                "Features",
                new VectorDataViewType(NumberDataViewType.Single, Width),
                _ => new VBuffer<float>(Width, 2, [2025, 1], [0, Width - 1])),
            TableView.Text("Group", _ => "a"),
            TableView.Of("Time", NumberDataViewType.Single, _ => 4f));
        ModelColumns columns =
            Columns with { FeatureNames = [.. Enumerable.Range(0, Width).Select(slot => $"x{slot}")] };
        ITransformer loaded =
            new GrbLmmTransformer(new MLContext(0), model, columns, new ScoringOptions(), data.Schema).Reloaded();

        IDataView scored = loaded.Transform(data);
        using DataViewRowCursor cursor = scored.GetRowCursor([scored.Schema["Score"]]);
        ValueGetter<float> getScore = cursor.GetGetter<float>(scored.Schema["Score"]);
        float score = 0;
        cursor.MoveNext();
        long before = GC.GetAllocatedBytesForCurrentThread();
        getScore(ref score);
        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, Width);
        Assert.Equal(2 + 3 + 1, score, 1e-5);
    }

    [Fact]
    public void AFeatureVectorMayHaveSeveralDimensions()
    {
        var data = new TableView(
            1,
            TableView.Of(
                "Features",
                new VectorDataViewType(NumberDataViewType.Single, 1, 3),
                _ => new VBuffer<float>(3, Visits[0].Features)),
            TableView.Text("Group", _ => "a"),
            TableView.Of("Time", NumberDataViewType.Single, _ => Visits[0].Time));
        ITransformer loaded =
            new GrbLmmTransformer(new MLContext(0), Fitted(), Columns, new ScoringOptions(), data.Schema).Reloaded();
        Assert.Equal(Scores[..1], new MLContext(0).Model.WithPredictionIntervals(loaded).Column(data));
    }

    /// <summary>The usual model with A and Time − 4 both measured as origin + unit × value.</summary>
    private static MixedModel Rescaled(float origin, double unit) => Fitted() with
    {
        Fixed = Fitted().Fixed with
        {
            Intercept = 10 - (2.25 * origin / unit),
            Coefficients = [2 / unit, 0, -0.5, 0.25 / unit],
            Means = [origin, 1, 2, origin],
            StandardDeviations = [unit, 2, 3, unit],
        },
        Random = Fitted().Random with
        {
            SlopeCenters = [origin],
            Covariance = [4, 0, 0, 0.25 / unit / unit],
            Effects = [1, 0.5 / unit, -2, -0.25 / unit],
        },
    };
}
