using System.Buffers;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Kept rows with other labels and weights. The labels have no shift.</summary>
internal sealed class ReweightedRows(RowStatistics original, double[] labels, float[] weights)
    : RowStore(original.Rows, labels, weights)
{
    private const int RowsPerBatch = DenseRowStore.PanelRows;

    private static readonly int[] InOrder = [.. Enumerable.Range(0, RowsPerBatch)];

    private readonly RowStore _source = original.Rows;

    public override double Bytes => _source.Bytes;

    public override SparseRowStore? Sparse => _source.Sparse;

    /// <summary>Sums the rows where that pays, with W'W by fold, and otherwise leaves them as they are.</summary>
    public GroupedStatistics ToStatistics(int[] foldOfGroup, Workers workers)
    {
        if (!original.IsWorthSumming)
        {
            return new RowStatistics(this, original.Plan, original.Groups, workers);
        }

        var sums = new SummedStatistics(Layout, original.Plan, original.Groups, Shift);
        sums.AdmitGroups(foldOfGroup);
        List<(int First, int End)>[] stretches = [.. sums.Parts.Select(_ => new List<(int, int)>())];
        foreach (int cell in CellOrder)
        {
            (int first, int end) = RowsOf(cell);
            List<(int First, int End)> own = stretches[sums.CountRows(cell, end - first)];
            if (own.Count > 0 && own[^1].End == first)
            {
                own[^1] = (own[^1].First, end);
            }
            else
            {
                own.Add((first, end));
            }
        }

        var summer = new RowSummer(sums, workers);
        workers.For(stretches.Length, part => stretches[part].ForEach(rows => Sum(rows.First, rows.End, part, summer)));
        return sums;
    }

    public override void Prefetch(int row) => _source.Prefetch(row);

    public override void ReadVariables(int first, int count, Span<float> values) =>
        _source.ReadVariables(first, count, values);

    public override double DotVariable(int column, ReadOnlySpan<double> byRow, int first) =>
        _source.DotVariable(column, byRow, first);

    public override void DotVariables(double[][] byRow, double[][] products, Workers workers) =>
        _source.DotVariables(byRow, products, workers);

    public override void AddVariableTo(Span<double> byRow, int column, double scale, int first) =>
        _source.AddVariableTo(byRow, column, scale, first);

    public override void VisitVariable<TVisitor>(int column, ref TVisitor visitor) =>
        _source.VisitVariable(column, ref visitor);

    public override void VisitVariablesByCell<TVisitor>(
        ReadOnlySpan<int> cells, RowWeighting weighting, TVisitor visitor) =>
        _source.VisitVariablesByCell(cells, weighting, visitor);

    protected override void Store(in Row row) => throw Sealed();

    protected override double[] Arrange(int[] order, Workers workers) => throw Sealed();

    private static InvalidOperationException Sealed() => new("The rows are sealed.");

    private void Sum(int first, int end, int part, RowSummer summer)
    {
        float[] values = ArrayPool<float>.Shared.Rent(RowsPerBatch * Layout.Width);
        for (int count; first < end; first += count)
        {
            count = Math.Min(RowsPerBatch - (first % RowsPerBatch), end - first);
            ReadRows(first, count, values);
            summer.AddToPart(new Batch(this, first, count, values), InOrder.AsSpan(0, count), part);
        }

        ArrayPool<float>.Shared.Return(values);
    }

    private readonly struct Batch(RowStore rows, int first, int count, float[] values) : IRowBatch
    {
        private readonly int _width = rows.Layout.Width;

        public ReadOnlySpan<int> Groups => rows.Groups.AsSpan(first, count);

        public ReadOnlySpan<float> Weights => rows.Weights.AsSpan(first, count);

        // These rows have been fetched, so the time that they take to sum goes to fetching the next batch.
        public void Prefetch(int row) => rows.Prefetch(Math.Min(first + row + RowsPerBatch, rows.Count - 1));

        // Working labels do not fit single precision.
        public void Read(int row, ReadOnlySpan<double> shift, Span<double> columns)
        {
            Vectors.Widen(columns, values.AsSpan(row * _width, _width), shift);
            columns[^1] = rows.Labels[first + row];
        }
    }
}
