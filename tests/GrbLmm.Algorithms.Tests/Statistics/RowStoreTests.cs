using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Tests.Statistics;

/// <summary>Both forms keep every row, also at the sizes where a panel, a page or an index block ends.</summary>
public class RowStoreTests
{
    // The last cell gets no row.
    private static readonly int[] FoldOfCell = [1, 0, 1, 0];

    [Theory]
    [InlineData(0, 3)]
    [InlineData(1, 3)]
    [InlineData(40, 0)]
    [InlineData(256, 3)]
    [InlineData(257, 5)]
    [InlineData(65_536, 9)]
    [InlineData(65_537, 9)]
    public void SealedRowsAreThoseThatWereAdded(int count, int features)
    {
        var layout = new ColumnLayout(features, 0);
        var workers = new Workers(2);

        Check(new DenseRowStore(layout, expectedRows: 0, workers), count, workers);
        Check(new SparseRowStore(layout, expectedRows: 0, workers), count, workers);
    }

    private static float ValueOf(int row, int feature) => row % (feature + 1) == 0 ? (row % 7) + feature + 1 : 0;

    private static void Check(RowStore store, int count, Workers workers)
    {
        ColumnLayout layout = store.Layout;
        int[] features = [.. Enumerable.Range(0, layout.FeatureCount)];
        float[] FeaturesOf(int row) => Array.ConvertAll(features, feature => ValueOf(row, feature));
        for (int row = 0; row < count; row++)
        {
            store.Add(new Row { Group = row % 3, Label = row, Features = FeaturesOf(row), Weight = 1 });
        }

        store.Seal(FoldOfCell, workers);

        int[] order = [.. Enumerable.Range(0, count).OrderBy(row => (FoldOfCell[row % 3], row % 3))];
        float[] expected = [.. order.SelectMany(row => (float[])[.. FeaturesOf(row), 1, row])];
        float[] values = new float[expected.Length];
        for (int row = 0; row < count; row++)
        {
            store.ReadRows(row, 1, values.AsSpan(row * layout.Width));
        }

        Assert.True(expected.AsSpan().SequenceEqual(values));

        double[] ones = [.. Enumerable.Repeat(1.0, count)];
        double[][] together = store.DotAll([ones, ones], workers);
        double[] alone = store.DotAll([ones], workers)[0];
        foreach (int feature in features)
        {
            double sum = order.Sum(row => ValueOf(row, feature) - store.Shift[feature]);
            Assert.Equal([sum, sum, sum], [store.Dot(feature, ones), alone[feature], together[1][feature]]);
        }
    }
}
