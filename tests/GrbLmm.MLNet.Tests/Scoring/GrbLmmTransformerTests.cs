using System.Globalization;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Scoring;

public sealed class GrbLmmTransformerTests
{
    private readonly MLContext _ml = new(0);

    [Fact]
    public void KnownGroupsGetTheirEffectsAndOthersThePopulation()
    {
        foreach (ITransformer model in new[] { Transformer(), Transformer().Reloaded() })
        {
            Assert.Equal(Scores, model.Column(Data(Visits)));
            Assert.Equal(Population, model.Column(Data(Visits), "PopulationScore"));
        }
    }

    [Fact]
    public void OneRowScoresAsInABatchWithoutAllocating()
    {
        foreach (ITransformer model in new[] { Transformer(), Transformer().Reloaded() })
        {
            using var engine = _ml.Model.CreatePredictionEngine<Visit, Prediction>(model);
            Assert.Equal(Scores, Visits.Select(visit => (double)engine.Predict(visit).Score));

            var prediction = new Prediction();
            long before = GC.GetAllocatedBytesForCurrentThread();
            for (int call = 0; call < 1000; call++)
            {
                engine.Predict(Visits[call % Visits.Length], ref prediction);
            }

            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 999);
        }
    }

    [Fact]
    public void ScoringNeedsNoLabelButEvaluateWorksWithOne()
    {
        IDataView unlabelled = _ml.Transforms.DropColumns("Label", "Weight").Fit(Data(Visits)).Transform(Data(Visits));
        Assert.Equal(Scores, Transformer().Reloaded().Column(unlabelled));
        Assert.Equal(
            Scores.Average(), _ml.Regression.Evaluate(Transformer().Transform(Data(Visits))).MeanAbsoluteError, 1e-6);
    }

    [Theory]
    [InlineData(0, null)]
    [InlineData(0, 0.9)]
    [InlineData(1, null)]
    [InlineData(2, null)]
    [InlineData(3, 0.9)]
    [InlineData(4, 0.9)]
    public void PromisedColumnsAreThoseOfTheChain(int family, double? level)
    {
        var scoring = new ScoringOptions { IntervalLevel = level };
        GrbLmmTransformer model = Transformer(Fitted() with { Family = (Family)family }, scoring);
        IDataView data = _ml.Transforms.CopyColumns("Score", "Time")
            .Append(_ml.Transforms.CopyColumns("PopulationScore", "Time")).Fit(Data(Visits)).Transform(Data(Visits));
        DataViewSchema promised = model.GetOutputSchema(data.Schema);

        Assert.Equal(Describe(model.Reloaded().Transform(data).Schema), Describe(promised));
        Assert.Equal(
            model.GetOutputSchema(Data(Visits).Schema)
                .Skip(Data(Visits).Schema.Count).Select(column =>
                    (column.Name, column.Type, Names(column.Annotations.Schema.Select(kind => kind.Name)))),
            OutputShape.Append(new SchemaShape([]), (Family)family, scoring)
                .Select(column => (column.Name, column.ItemType, Names(column.Annotations.Select(kind => kind.Name)))));

        static string Names(IEnumerable<string> names) => string.Join(",", names.Order());
        static IEnumerable<string> Describe(DataViewSchema schema) => schema.Select(column =>
            $"{column.Name} {column.Type} {column.IsHidden} "
                + Names(column.Annotations.Schema.Select(kind => $"{kind.Name}:{kind.Type}={TextOf(column, kind)}")));
        static string TextOf(DataViewSchema.Column column, DataViewSchema.Column kind)
        {
            ReadOnlyMemory<char> text = default;
            if (kind.Type is TextDataViewType)
            {
                column.Annotations.GetValue(kind.Name, ref text);
            }

            return text.ToString();
        }
    }

    [Fact]
    public void TransformDefersTheChainUntilRowsArePulled()
    {
        MixedModel unscorable = WithManyGroups();
        unscorable.Random.Effects[0] = 1e300;
        IDataView scored = Transformer(unscorable).Transform(Data(Visits));
        Assert.Contains(
            "32-bit float",
            Assert.Throws<InvalidOperationException>(() => scored.GetColumn<float>("Score").ToArray()).Message);
    }

    [Fact]
    public void ADeferredViewScoresAndCachesLikeAnyOther()
    {
        Assert.Equal(Scores, Transformer(WithManyGroups()).Column(Data(Visits)));
        IDataView cached = _ml.Data.Cache(Transformer(WithManyGroups()).Transform(Data(Visits)));
        Assert.Equal(Scores.Average(), _ml.Regression.Evaluate(cached).MeanAbsoluteError, 1e-6);
    }

    [Fact]
    public void TheUsersRandomNumbersAndLogAreLeftAlone()
    {
        int messages = 0;
        _ml.Log += (_, _) => messages++;
        new GrbLmmTransformer(_ml, Fitted(), Columns, new ScoringOptions(), Data(Visits).Schema).Column(Data(Visits));

        Assert.Equal(0, messages);
        Assert.Equal(Draw(new MLContext(0)), Draw(_ml));
        static int Draw(Microsoft.ML.Runtime.IHostEnvironment env) => env.Register("Test").Rand.Next();
    }

    [Fact]
    public void AnInputMayBeNamedScore()
    {
        IDataView data = _ml.Transforms.CopyColumns("Score", "Time").Fit(Data(Visits)).Transform(Data(Visits));
        Assert.Equal(Scores, Transformer(columns: Columns with { Slopes = ["Score"] }).Column(data));
    }

    [Fact]
    public void SlopesNeedNoIntercept()
    {
        RandomEffects random = Fitted().Random with
        {
            HasIntercept = false,
            SlopeCenters = [0],
            Covariance = [1],
            Effects = [0.5, 3],
            Information = [1, 1],
        };
        Assert.Equal([15.5, 6, 13, 11], Transformer(Fitted() with { Random = random }).Column(Data(Visits)));
    }

    [Fact]
    public void ANaNInputScoresNaN()
    {
        IDataView data = Data(
            new("a", float.NaN, 1, 1, 1),
            new("unseen", float.NaN, 1, 1, 1),
            new("a", 1, float.NaN, 1, 1),
            new("a", 1, 1, float.NaN, 1));
        foreach (Family family in Enum.GetValues<Family>())
        {
            ITransformer model = Transformer(
                Fitted() with { Family = family }, new ScoringOptions { AverageOverGroups = true }).Reloaded();
            Assert.Equal(Enumerable.Repeat(double.NaN, 4), model.Column(data));
        }
    }

    [Theory]
    [InlineData("Features", "feature column 'Features'")]
    [InlineData("Time", "random slope column 'Time'")]
    [InlineData("Group", "group column 'Group'")]
    public void AMissingOrRetypedColumnIsNamed(string column, string expected)
    {
        IEstimator<ITransformer>[] spoilers =
        [
            _ml.Transforms.DropColumns(column),
            _ml.Transforms.Conversion.ConvertType(column, outputKind: DataKind.Double),
        ];
        foreach (IEstimator<ITransformer> spoil in spoilers)
        {
            IDataView data = spoil.Fit(Data(Visits)).Transform(Data(Visits));
            Assert.Contains(
                expected, Assert.Throws<ArgumentOutOfRangeException>(() => Transformer().Transform(data)).Message);
        }
    }

    [Theory]
    [InlineData("de-DE")]
    [InlineData("sv-SE")]
    [InlineData("ar-SA")]
    public void TheCultureDoesNotMatter(string culture)
    {
        CultureInfo usual = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = CultureInfo.GetCultureInfo(culture);
        try
        {
            Assert.Equal(Scores, Transformer().Reloaded().Column(Data(Visits)));
        }
        finally
        {
            CultureInfo.CurrentCulture = usual;
        }
    }

    [Fact]
    public void SmoothTermsFollowTheirPieces()
    {
        float[] values = [-5, 1, 1.5f, 2, 2.5f, 3, 10];
        ITransformer model = Transformer(Fitted().WithSmoothTerm()).Reloaded();
        AssertClose(
            values.Select(b => 12 + (b < 1 ? 0 : b < 3 ? Math.Pow(b - 1, 3) : 8 + (12 * (b - 3)))),
            model.Column(Data(values.Select(b => new Visit("a", 4, 0, b, 0)))));
    }

    [Fact]
    public void AnExternalFixedPartIsAddedAndSurvivesSaving()
    {
        IDataView training = Data(
            Enumerable.Range(0, 60)
                .Select(row => new Visit("a", 0, row % 3 - 1, row % 8, row % 5) { Label = row % 3 * 5 }));
        ITransformer trees = _ml.Regression.Trainers.FastTree(numberOfTrees: 3).Fit(training);
        MixedModel model =
            Fitted() with { Fixed = Fitted().Fixed with { Intercept = 1, Coefficients = new double[4] } };
        double[] expected =
            [.. trees.Column(Data(Visits)).Select((score, row) => 1 + score + Scores[row] - Population[row])];

        GrbLmmTransformer fresh = Transformer(model, external: trees);
        AssertClose(expected, fresh.Column(Data(Visits)));
        AssertClose(expected, fresh.Reloaded().Column(Data(Visits)));
        Assert.True(_ml.Model.GetGrbLmmParameters(fresh.Reloaded()).HasExternalFixedPart);
        AssertClose(expected, _ml.Model.WithPredictionIntervals(fresh.Reloaded()).Reloaded().Column(Data(Visits)));
    }

    private static MixedModel WithManyGroups()
    {
        const int Added = 20_000;
        MixedModel model =
            Fitted(Ids(new TextGroupIds(), ["a", "b", .. Enumerable.Range(0, Added).Select(group => $"g{group}")]));
        return model with
        {
            Random = model.Random with { Effects = [.. model.Random.Effects, .. new double[2 * Added]] },
        };
    }
}
