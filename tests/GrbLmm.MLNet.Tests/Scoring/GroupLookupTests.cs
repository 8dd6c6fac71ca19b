using System.Globalization;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;
using static GrbLmm.MLNet.Tests.Scoring.HandBuilt;

namespace GrbLmm.MLNet.Tests.Scoring;

public sealed class GroupLookupTests
{
    private const double First = 12;
    private const double Second = 9;
    private const double Unseen = 11;

    private readonly MLContext _ml = new(0);

    [Theory]
    [InlineData(DataKind.String, "007", "7", " 7")]
    [InlineData(DataKind.SByte, "-1", "0", "1")]
    [InlineData(DataKind.Int16, "-1", "0", "1")]
    [InlineData(DataKind.Int32, "0", "16777217", "16777216")]
    [InlineData(DataKind.Int64, "123456789012345678", "123456789012345679", "0")]
    [InlineData(DataKind.Byte, "255", "0", "1")]
    [InlineData(DataKind.UInt16, "65535", "0", "1")]
    [InlineData(DataKind.UInt32, "4294967295", "0", "1")]
    [InlineData(DataKind.UInt64, "18446744073709551615", "0", "1")]
    public void IdsOfEveryTypeStayApart(DataKind kind, string first, string second, string other)
    {
        GrbLmmTransformer model = TrainedOn(Typed(kind, first, second));
        Assert.Equal([first, second], model.Model.RandomEffects.Keys);
        AssertFreshAndLoaded([Unseen, Second, First], model, Typed(kind, other, second, first));
    }

    [Theory]
    [InlineData(DataKind.String)]
    [InlineData(DataKind.Int32)]
    [InlineData(DataKind.UInt16)]
    [InlineData(DataKind.Single)]
    [InlineData(DataKind.Double)]
    public void KeysAreKnownByTheirOriginalValues(DataKind kind)
    {
        GrbLmmTransformer model = TrainedOn(Keyed(Typed(kind, "0", "5")));
        Assert.Equal(["0", "5"], model.Model.RandomEffects.Keys);

        // Numbered afresh, in another order. The encoder has not seen 9, which therefore becomes the missing key.
        IDataView scored = _ml.Transforms.Conversion.MapValueToKey("Group")
            .Fit(Typed(kind, "7", "5", "0")).Transform(Typed(kind, "5", "7", "0", "9"));
        AssertFreshAndLoaded([Second, Unseen, First, Unseen], model, scored);
    }

    [Fact]
    public void HashedKeysAreKnownByTheirNumbers()
    {
        GrbLmmTransformer model = TrainedOn(Hashed(31, "x", "y"));
        AssertFreshAndLoaded([Second, Unseen, First, Unseen], model, Hashed(31, "y", "z", "x", ""));
        Assert.Throws<ArgumentOutOfRangeException>(() => model.Transform(Hashed(16, "x")));
        Assert.ThrowsAny<Exception>(() => model.Reloaded().Transform(Hashed(16, "x")));

        IDataView Hashed(int bits, params string[] ids) =>
            Apply(_ml.Transforms.Conversion.Hash("Group", numberOfBits: bits), Typed(DataKind.String, ids));
    }

    [Theory]
    [InlineData(DataKind.Int32, DataKind.Int64)]
    [InlineData(DataKind.Int64, DataKind.Int16)]
    [InlineData(DataKind.UInt16, DataKind.UInt64)]
    [InlineData(DataKind.String, DataKind.Int32)]
    public void AnotherWidthOfIntegerFindsTheSameGroups(DataKind trained, DataKind scored) =>
        AssertFreshAndLoaded(
            [Second, First, Unseen], TrainedOn(Typed(trained, "1", "2")), Typed(scored, "2", "1", "3"));

    [Fact]
    public void NegativeIntegersFindTheirTextIdsInEveryCulture()
    {
        ITransformer model = TrainedOn(Typed(DataKind.String, "-1", "2")).Reloaded();
        var rows = new TableView(
            3,
            TableView.Of(
                "Features",
                new VectorDataViewType(NumberDataViewType.Single, 3),
                _ => new VBuffer<float>(3, [0, 0, 0])),
            TableView.Of("Group", NumberDataViewType.Int32, row => new[] { -1, 2, -2 }[row]),
            TableView.Of("Time", NumberDataViewType.Single, _ => 4f));
        CultureInfo usual = CultureInfo.CurrentCulture;
        try
        {
            var cultures = CultureInfo.GetCultures(CultureTypes.AllCultures);
            foreach (CultureInfo culture in cultures.DistinctBy(culture => culture.NumberFormat.NegativeSign))
            {
                CultureInfo.CurrentCulture = culture;
                Assert.Equal([First, Second, Unseen], model.Column(rows));
            }
        }
        finally
        {
            CultureInfo.CurrentCulture = usual;
        }
    }

    [Fact]
    public void ALongDoesNotWrapRoundToAnIntGroup() =>
        AssertFreshAndLoaded([Unseen], TrainedOn(Typed(DataKind.Int32, "1", "2")), Typed(DataKind.Int64, "4294967297"));

    [Fact]
    public void KeysAndPlainIdsAreNeverConfused()
    {
        IDataView plain = Typed(DataKind.UInt32, "2", "1");
        foreach ((IDataView trained, IDataView scored) in new[] { (plain, Keyed(plain)), (Keyed(plain), plain) })
        {
            Assert.Contains(
                "was trained on",
                Assert.Throws<ArgumentOutOfRangeException>(() => TrainedOn(trained).Transform(scored)).Message);
            ITransformer loaded = TrainedOn(trained).Reloaded();
            Assert.ThrowsAny<Exception>(() => loaded.Transform(scored));
        }
    }

    [Fact]
    public void ReadersReportMissingIdsAndUnknownGroups()
    {
        IDataView text = Typed(DataKind.String, "b", "", "c", "a");
        foreach (IDataView data in new[] { text, Keyed(text) })
        {
            using DataViewRowCursor cursor = data.GetRowCursor([data.Schema["Group"]]);
            GroupReader reader =
                GroupColumn.Bind(data.Schema, "Group").CreateReader(cursor, Ids(new TextGroupIds(), "a", "b"));
            List<int?> found = [];
            while (cursor.MoveNext())
            {
                found.Add(reader.Read() ? reader.Find() : null);
            }

            Assert.Equal([1, null, -1, 0], found);
        }
    }

    private static void AssertFreshAndLoaded(double[] expected, ITransformer model, IDataView data)
    {
        Assert.Equal(expected, model.Column(data));
        Assert.Equal(expected, model.Reloaded().Column(data));
    }

    private static GrbLmmTransformer TrainedOn(IDataView data)
    {
        GroupColumn group = GroupColumn.Bind(data.Schema, "Group");
        GroupIds ids = group.CreateIds();
        using DataViewRowCursor cursor = data.GetRowCursor([data.Schema["Group"]]);
        GroupReader reader = group.CreateReader(cursor, ids);
        while (cursor.MoveNext() && reader.Read())
        {
            reader.GetOrAdd();
        }

        return Transformer(Fitted(ids), columns: Columns with { Group = group });
    }

    private static IDataView Apply(IEstimator<ITransformer> step, IDataView data) => step.Fit(data).Transform(data);

    private IDataView Typed(DataKind kind, params string[] ids) =>
        Apply(
            _ml.Transforms.Conversion.ConvertType("Group", outputKind: kind),
            Data(ids.Select(id => new Visit(id, 4, 0, 0, 0))));

    private IDataView Keyed(IDataView data) =>
        Apply(
            _ml.Transforms.Conversion.MapValueToKey(
                "Group", keyOrdinality: ValueToKeyMappingEstimator.KeyOrdinality.ByOccurrence),
            data);
}
