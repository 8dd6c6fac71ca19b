using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Kept rows with other labels and weights. The labels have no shift.</summary>
internal sealed class ReweightedRows(RowStatistics original, double[] labels, float[] weights)
    : RowStore(original.Rows, weights)
{
    // A thread reads this many rows at a time, and all threads together fill the second-level cache.
    private const int RowsPerJob = 256;
    private const int ValuesPerBatch = 1 << 19;

    private readonly RowStore _source = original.Rows;

    public override double Bytes => _source.Bytes;

    public override bool IsSparse => _source.IsSparse;

    /// <summary>Sums the rows where that pays, with W'W by fold, and otherwise leaves them as they are.</summary>
    public GroupedStatistics ToStatistics(int[] foldOfGroup, Workers workers)
    {
        if (!original.IsWorthSumming)
        {
            return new RowStatistics(this, original.Plan, original.Groups);
        }

        var sums = new SummedStatistics(Layout, original.Plan, original.Groups, Seal());
        sums.AdmitGroups(foldOfGroup);
        var summer = new RowSummer(sums, workers);
        int batchRows = Math.Min(Count, Math.Max(1, ValuesPerBatch / Layout.Width / RowsPerJob) * RowsPerJob);
        float[] values = new float[batchRows * Layout.Width];
        for (int first = 0; first < Count; first += batchRows)
        {
            int count = Math.Min(batchRows, Count - first);
            workers.ForRanges(count, RowsPerJob, (from, to) =>
                _source.ReadRows(first + from, to - from, values.AsSpan(from * Layout.Width)));
            summer.Add(new Batch(this, labels, first, count, values));
        }

        return sums;
    }

    public override int LengthOf(int column) => column == Layout.Label ? Count : _source.LengthOf(column);

    public override double[] Seal() => [.. original.Shift[..Layout.Label], 0];

    public override double Dot(int column, ReadOnlySpan<double> byRow) =>
        column == Layout.Label ? Vectors.Dot(labels, byRow) : _source.Dot(column, byRow);

    public override double[][] DotAll(double[][] byRow, Workers workers)
    {
        double[][] products = _source.DotAll(byRow, workers);
        for (int vector = 0; vector < byRow.Length; vector++)
        {
            products[vector][Layout.Label] = Dot(Layout.Label, byRow[vector]);
        }

        return products;
    }

    public override void Visit<TVisitor>(int column, ref TVisitor visitor)
    {
        if (column != Layout.Label)
        {
            _source.Visit(column, ref visitor);
            return;
        }

        for (int row = 0; row < labels.Length; row++)
        {
            visitor.Visit(row, labels[row]);
        }
    }

    public override void ReadRows(int first, int count, Span<float> values) =>
        throw new InvalidOperationException("Working labels do not fit single precision.");

    protected override void Store(in Row row) => throw new InvalidOperationException("The rows are sealed.");

    private sealed class Batch(RowStore rows, double[] labels, int first, int count, float[] values) : IRowBatch
    {
        private readonly int _width = rows.Layout.Width;

        public ReadOnlySpan<int> Groups => rows.Groups.AsSpan(first, count);

        public void Prefetch(int row) => Vectors.Prefetch<float>(values.AsSpan(row * _width, _width));

        public double Read(int row, ReadOnlySpan<double> shift, Span<double> columns)
        {
            Vectors.Widen(columns, values.AsSpan(row * _width, _width), shift);
            columns[^1] = labels[first + row];
            return rows.Weights[first + row];
        }
    }
}
