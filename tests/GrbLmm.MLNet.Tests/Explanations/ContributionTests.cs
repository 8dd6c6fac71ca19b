using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Tests.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Explanations;

public class ContributionTests
{
    private readonly MLContext _ml = new(seed: 1);

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void EachFeatureIsMeasuredFromItsMean(bool reload)
    {
        IDataView explained =
            _ml.Model.GetGrbLmmContributions(reload ? Transformer().Reloaded() : Transformer(), Data(Visits));

        Assert.Equal(["(Baseline)", "A", "B", "C", "Time", "(Group)"], SlotNames(explained));
        Assert.Equal(
            [[11, 1, 0, 0, 0.5f, 2], [11, -3, 0, -1, -1, -1], [11, 0, 0, 1, 1, 0], [11, -1, 0, 1, 0, 0]],
            Rows(explained));
        Assert.Equal(
            Transformer().Transform(Data(Visits)).Schema.Select(column => column.Name).Append("FeatureContributions"),
            explained.Schema.Select(column => column.Name));
    }

    [Fact]
    public void ASmoothTermCountsTowardsItsFeature()
    {
        IDataView explained = _ml.Model.GetGrbLmmContributions(
            Transformer(Fitted().WithSmoothTerm()), Data(new Visit("a", 4, 0, 2.5f, 0), Visits[0]));

        Assert.Equal([3.375f, 56], Rows(explained).Select(row => row[2]));
    }

    [Fact]
    public void AnotherTrainersPartHasASlotOfItsOwn()
    {
        ITransformer external = _ml.Transforms.Expression("Score", "t => t * t", "Time").Fit(Data(Visits));

        IDataView explained =
            _ml.Model.GetGrbLmmContributions(Transformer(external: external).Reloaded(), Data(Visits));

        Assert.Equal("(Fixed part)", SlotNames(explained)[5]);
        AssertClose([36, 0, 64, 16], Rows(explained).Select(row => (double)row[5]));
        Assert.DoesNotContain(explained.Schema, column => column.Name.Contains("GrbLmm."));
    }

    [Theory]
    [InlineData(GrbLmmFamily.Gaussian, false)]
    [InlineData(GrbLmmFamily.Binomial, false)]
    [InlineData(GrbLmmFamily.Binomial, true)]
    [InlineData(GrbLmmFamily.Poisson, false)]
    [InlineData(GrbLmmFamily.Poisson, true)]
    public void TheSlotsAddUpToTheLinearPredictor(GrbLmmFamily family, bool averageOverGroups)
    {
        var random = new Random(5);
        float Draw() => (4 * random.NextSingle()) - 0.5f;
        IDataView data = Data(
            [.. Enumerable.Range(0, 200)
                .Select(row =>
                    new Visit(Visits[row % 4].Group, Draw(), Draw(), Draw(), Draw()) { Exposure = Draw() - 15 })]);
        var model = Transformer(
            Fitted().WithSmoothTerm() with { Family = (Family)family }, new ScoringOptions
            {
                AverageOverGroups = averageOverGroups,
            }, Columns with { Offset = "Exposure" });

        IDataView explained = _ml.Model.GetGrbLmmContributions(model, data);

        Assert.Equal(
            data.GetColumn<float>("Exposure"),
            Rows(explained).Select(row => row[Array.IndexOf(SlotNames(explained), "(Offset)")]));
        AssertClose(
            model.Column(data).Select(score => family == GrbLmmFamily.Poisson ? Math.Log(score) : score),
            Rows(_ml.Data.Cache(explained)).Select(row => row.Sum(part => (double)part)));
    }

    [Fact]
    public void EachGroupingHasASlotWhichHoldsItsShareOfTheAverage()
    {
        MixedModel counts = Fitted().WithThreeTerms() with { Family = Family.NegativeBinomial };
        var model = Transformer(counts, new ScoringOptions { AverageOverGroups = true }, ThreeTermColumns);

        IDataView explained = _ml.Model.GetGrbLmmContributions(model.Reloaded(), Data(SiteVisits));

        Assert.Equal(["(Group: Group)", "(Group: Site)", "(Group: Site:Group)"], SlotNames(explained)[^3..]);
        AssertClose(
            [2, 3, 0.75, -1.5, 3, 0.125, 6, -1.5, 2, 2, 1, 1.125, 2, 1, 0.5],
            Rows(explained).SelectMany(row => row[^3..]).Select(part => (double)part));
    }

    [Fact]
    public void AMissingValueShowsInItsOwnSlot()
    {
        float[] row =
            Rows(_ml.Model.GetGrbLmmContributions(Transformer(), Data(new Visit("a", 4, 0, float.NaN, 0)))).Single();

        Assert.Equal([false, false, true, false, false, false], row.Select(float.IsNaN));
    }

    [Fact]
    public void ASlopeVariableMayBeCalledScore()
    {
        ITransformer rename = _ml.Transforms.CopyColumns("Score", "Time").Fit(Data(Visits));
        ITransformer model = rename.Append(Transformer(columns: Columns with { Slopes = ["Score"] }));

        Assert.Equal([2, -1, 0, 0], Rows(_ml.Model.GetGrbLmmContributions(model, Data(Visits))).Select(row => row[^1]));
    }

    private static float[][] Rows(IDataView explained) => [.. explained.GetColumn<float[]>("FeatureContributions")];

    private static string[] SlotNames(IDataView explained)
    {
        VBuffer<ReadOnlyMemory<char>> names = default;
        explained.Schema["FeatureContributions"].GetSlotNames(ref names);
        return [.. names.DenseValues().Select(name => name.ToString())];
    }
}
