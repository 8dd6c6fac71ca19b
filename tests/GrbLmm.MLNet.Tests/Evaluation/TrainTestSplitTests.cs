using GrbLmm.MLNet.Tests.Conformance;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;
using static GrbLmm.MLNet.Tests.Evaluation.SplitData;

namespace GrbLmm.MLNet.Tests.Evaluation;

public class TrainTestSplitTests
{
    private readonly MLContext _ml = new(seed: 1);

    public static TheoryData<GroupHoldOut> Modes => [GroupHoldOut.WholeGroups, GroupHoldOut.RowsWithinGroups];

    [Fact]
    public void WholeGroupsComeWithinHalfAGroupOfTheFraction()
    {
        for (int seed = 0; seed < 40; seed++)
        {
            var random = new Random(seed);
            int[] sizes = [.. Enumerable.Range(0, random.Next(10, 40)).Select(_ => random.Next(1, 12))];
            double fraction = 0.1 + (0.7 * random.NextDouble());

            var split = _ml.Data.TrainTestSplitByGroup(Load(Rows(sizes, seed)), "Group", fraction, seed: seed);

            Assert.Equal(
                Enumerable.Range(0, sizes.Sum()), Numbers(split.TrainSet).Concat(Numbers(split.TestSet)).Order());
            Assert.Empty(Groups(split.TrainSet).Intersect(Groups(split.TestSet)));
            Assert.Equal(fraction * sizes.Sum(), Numbers(split.TestSet).Length, sizes.Max() / 2.0);
        }
    }

    [Fact]
    public void RowsWithinGroupsTakeTheFractionFromEveryGroup()
    {
        int[] sizes = [.. Enumerable.Range(2, 30)];

        var split = _ml.Data.TrainTestSplitByGroup(Load(Rows(sizes)), "Group", 0.2, GroupHoldOut.RowsWithinGroups);

        long[] heldOut = [.. split.TestSet.GetColumn<long>("Group")];
        Assert.Equal(99, heldOut.Length);
        Assert.All(sizes.Index(), group => Assert.Equal(0.2 * group.Item, heldOut.Count(id => id == group.Index), 1.0));
    }

    [Fact]
    public void EveryRowOfAGroupIsAsLikelyToBeHeldOut()
    {
        IDataView data = Load(Rows([4]));

        IDataView TestSet(int seed) =>
            _ml.Data.TrainTestSplitByGroup(data, "Group", 0.25, GroupHoldOut.RowsWithinGroups, seed).TestSet;
        var counts = Enumerable.Range(0, 400).CountBy(seed => Numbers(TestSet(seed)).Single()).ToList();

        // Four standard deviations of a binomial count.
        Assert.Equal(4, counts.Count);
        Assert.All(counts, count => Assert.InRange(count.Value, 65, 135));
    }

    [Theory]
    [InlineData(GroupHoldOut.WholeGroups, 0.001, 3)]
    [InlineData(GroupHoldOut.WholeGroups, 0.999, 9)]
    [InlineData(GroupHoldOut.RowsWithinGroups, 0.001, 1)]
    [InlineData(GroupHoldOut.RowsWithinGroups, 0.999, 8)]
    public void NeitherSideIsEmptyAtExtremeFractions(GroupHoldOut holdOut, double fraction, int testRows)
    {
        var split = _ml.Data.TrainTestSplitByGroup(Load(Rows([3, 3, 3, 3])), "Group", fraction, holdOut);

        Assert.Equal(testRows, Numbers(split.TestSet).Length);
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void TextIntegerAndKeyGroupsGiveTheSameSplit(GroupHoldOut holdOut)
    {
        IDataView rows = Load(Rows(Enumerable.Range(1, 20)));
        IDataView data = _ml.Transforms.Conversion.MapValueToKey("Key", "Text")
            .Append(_ml.Transforms.Conversion.ConvertType("Short", "Group", DataKind.Int16))
            .Append(_ml.Transforms.Conversion.ConvertType("Single", "Group", DataKind.Single))
            .Append(_ml.Transforms.Conversion.ConvertType("Double", "Group", DataKind.Double))
            .Fit(rows)
            .Transform(rows);
        int[] TestRows(string column) => Numbers(_ml.Data.TrainTestSplitByGroup(data, column, 0.3, holdOut).TestSet);

        Assert.All(["Group", "Short", "Key", "Single", "Double"], column =>
            Assert.Equal(TestRows("Text"), TestRows(column)));
    }

    [Fact]
    public void FloatIdsMayBeMissingButNotSoLargeThatTheyMerge()
    {
        GroupTrainTestData Split(float last) => _ml.Data.TrainTestSplitByGroup(
            new DataFrame(new SingleDataFrameColumn("Id", new[] { float.NaN, last, float.NaN, last })), "Id", 0.5);

        Assert.Single(Split((1 << 24) - 1).TestSet.GetColumn<float>("Id").Distinct());
        Assert.Contains("as text", Assert.Throws<ArgumentException>(() => Split(1 << 24)).Message);
    }

    [Fact]
    public void WholeGroupsDoNotDependOnTheOrderOfRows()
    {
        Row[] rows = Rows(Enumerable.Range(1, 20));

        Assert.Equal(
            Groups(_ml.Data.TrainTestSplitByGroup(Load(rows), "Group", 0.3).TestSet).Order(),
            Groups(_ml.Data.TrainTestSplitByGroup(Load([.. rows.Reverse()]), "Group", 0.3).TestSet).Order());
    }

    [Theory]
    [MemberData(nameof(Modes))]
    public void EveryWayOfReadingEverySourceGivesTheSameRows(GroupHoldOut holdOut)
    {
        Row[] rows = Rows(Enumerable.Range(1, 70));
        string path = Path.GetTempFileName();
        try
        {
            File.WriteAllLines(path, rows.Select(row => $"{row.Number}\t{row.Text}"));
            IDataView[] sources =
            [
                Load(rows),
                _ml.Data.LoadFromEnumerable(rows.Where(_ => true)),
                _ml.Data.Cache(Load(rows)),
                _ml.Data.ShuffleRows(Load(rows)),
                _ml.Data.FilterRowsByColumn(Load(rows), "X", 0.3),
                _ml.Data.BootstrapSample(Load(rows), seed: 3),
                _ml.Data.TrainTestSplitByGroup(Load(rows), "Text", 0.2, holdOut).TrainSet,
                _ml.Data.LoadFromTextFile(path, [new("Number", DataKind.Int32, 0), new("Text", DataKind.String, 1)]),
                new DataFrame(
                    new Int32DataFrameColumn("Number", rows.Select(row => row.Number)),
                    new StringDataFrameColumn("Text", rows.Select(row => row.Text))),
            ];
            foreach (IDataView source in sources)
            {
                var split = _ml.Data.TrainTestSplitByGroup(source, "Text", 0.3, holdOut);

                Assert.Equal(Numbers(source), Numbers(split.TrainSet).Concat(Numbers(split.TestSet)).Order());
                AssertReadsAlike(split.TrainSet);
                AssertReadsAlike(split.TestSet);
            }
        }
        finally
        {
            File.Delete(path);
        }
    }

    [Theory]
    [InlineData(GroupHoldOut.WholeGroups, "Text")]
    [InlineData(GroupHoldOut.WholeGroups, "Key")]
    [InlineData(GroupHoldOut.RowsWithinGroups, "Text")]
    [InlineData(GroupHoldOut.RowsWithinGroups, "Key")]
    public void RowsWithAMissingGroupAreKeptAndReported(GroupHoldOut holdOut, string column)
    {
        Row[] rows = Rows(Enumerable.Repeat(6, 10));
        Array.ForEach(rows, row => row.Text = row.Group == 4 ? null : row.Text);
        IDataView data = _ml.Transforms.Conversion.MapValueToKey("Key", "Text").Fit(Load(rows)).Transform(Load(rows));
        var log = new List<string>();
        _ml.Log += (_, message) => log.Add(message.Message);

        var split = _ml.Data.TrainTestSplitByGroup(data, column, 0.5, holdOut);

        Assert.Equal(Enumerable.Range(0, 60), Numbers(split.TrainSet).Concat(Numbers(split.TestSet)).Order());
        int missingHeldOut = split.TestSet.GetColumn<long>("Group").Count(group => group == 4);
        Assert.True(missingHeldOut == 0 || (missingHeldOut == 6 && holdOut == GroupHoldOut.WholeGroups));
        Assert.Contains(log, message => message.Contains("6 rows") && message.Contains($"no value in '{column}'"));
    }

    [Theory]
    [InlineData(GroupHoldOut.WholeGroups, false)]
    [InlineData(GroupHoldOut.WholeGroups, true)]
    [InlineData(GroupHoldOut.RowsWithinGroups, false)]
    [InlineData(GroupHoldOut.RowsWithinGroups, true)]
    public void ASourceThatReshufflesIsSplitIntoWholeRows(GroupHoldOut holdOut, bool cached)
    {
        Row[] rows = Rows(Enumerable.Repeat(10, 10));

        var split = _ml.Data.TrainTestSplitByGroup(Reshuffling.Load(_ml, rows, cached), "Group", 0.3, holdOut);

        Assert.Equal(Enumerable.Range(0, 100), Numbers(split.TrainSet).Concat(Numbers(split.TestSet)).Order());
        Row[] heldOut = [.. _ml.Data.CreateEnumerable<Row>(split.TestSet, reuseRowObject: false)];
        Assert.All(heldOut, row => Assert.Equivalent(rows[row.Number], row));
        Assert.Equal(
            holdOut == GroupHoldOut.WholeGroups ? [10, 10, 10] : Enumerable.Repeat(3, 10),
            heldOut.CountBy(row => row.Group).Select(group => group.Value));
    }

    [Fact]
    public void AGroupThatAppearsAfterTheSplitIsNoticed()
    {
        Row[] rows = Rows([5, 5, 5]);
        var split = _ml.Data.TrainTestSplitByGroup(Load(rows), "Group", 0.3);
        rows[0].Group = 99;

        Assert.Contains("changed", Assert.Throws<InvalidOperationException>(() => Numbers(split.TrainSet)).Message);
    }

    [Theory]
    [InlineData(new[] { 3, 3 }, "Nope", 0.5, GroupHoldOut.WholeGroups, "Nope")]
    [InlineData(new[] { 3, 3 }, "X", 0.5, GroupHoldOut.WholeGroups, "not a whole number")]
    [InlineData(new[] { 3, 3 }, "Positive", 0.5, GroupHoldOut.WholeGroups, "Positive")]
    [InlineData(new[] { 3, 3 }, "Group", double.NaN, GroupHoldOut.WholeGroups, "between 0 and 1")]
    [InlineData(new[] { 3 }, "Group", 0.5, GroupHoldOut.WholeGroups, "one group")]
    [InlineData(new[] { 1, 1 }, "Group", 0.5, GroupHoldOut.RowsWithinGroups, "No two rows")]
    [InlineData(new int[0], "Group", 0.5, GroupHoldOut.WholeGroups, "no rows")]
    public void AnImpossibleSplitIsRefused(
        int[] sizes, string column, double fraction, GroupHoldOut holdOut, string cause)
    {
        var error = Assert.ThrowsAny<ArgumentException>(() =>
            _ml.Data.TrainTestSplitByGroup(Load(Rows(sizes)), column, fraction, holdOut));

        Assert.Contains(cause, error.Message);
    }

    private static List<int> Read(DataViewRowCursor cursor)
    {
        using (cursor)
        {
            ValueGetter<int> getter = cursor.GetGetter<int>(cursor.Schema["Number"]);
            var numbers = new List<int>();
            for (int number = 0; cursor.MoveNext(); numbers.Add(number))
            {
                Assert.Equal(numbers.Count, cursor.Position);
                getter(ref number);
            }

            return numbers;
        }
    }

    private void AssertReadsAlike(IDataView side)
    {
        int[] expected = Numbers(side);
        DataViewSchema.Column[] columns = [side.Schema["Number"]];

        Assert.Equal(expected.Length, side.GetRowCount());
        Assert.Equal(expected, Read(side.GetRowCursor(columns, side.CanShuffle ? new Random(1) : null)).Order());
        Assert.Equal(expected, Numbers(_ml.Data.Cache(side)));
        Task<List<int>>[] readers = Array.ConvertAll(
            side.GetRowCursorSet(columns, 3),
            cursor => Task.Factory.StartNew(() => Read(cursor), TaskCreationOptions.LongRunning));
        Assert.Equal(expected, readers.SelectMany(reader => reader.Result).Order());
    }

    private IDataView Load(Row[] rows) => _ml.Data.LoadFromEnumerable(rows);
}
