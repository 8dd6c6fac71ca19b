using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Dense rows in panels that are each stored by column, so that no transposed copy is ever needed.</summary>
internal sealed class DenseRowStore(ColumnLayout layout) : RowStore(layout)
{
    private const int PanelRows = 256;

    // Rows wait here until they fill a cache line of every column.
    private const int StagedRows = 16;

    private readonly List<float[]> _panels = [];
    private readonly float[] _staged = new float[StagedRows * layout.Width];
    private double[] _shift = [];
    private int _written;

    public override double Bytes => (double)Count * Layout.Width * sizeof(float);

    public override void ReadRow(int row, Span<float> columns)
    {
        WriteStaged();
        for (int column = 0; column < columns.Length; column++)
        {
            columns[column] = ValueAt(row, column);
        }
    }

    public override double[] Seal()
    {
        WriteStaged();
        return _shift = [.. Enumerable.Range(0, Layout.Width).Select(
            column => column == Layout.Ones ? 0 : GroupedStatistics.TypicalValue(Count, row => ValueAt(row, column)))];
    }

    public override double Dot(int column, ReadOnlySpan<double> byRow)
    {
        double sum = 0;
        for (int first = 0; first < Count; first += PanelRows)
        {
            sum += Vectors.ShiftedDot(Segment(first, column), _shift[column], byRow[first..]);
        }

        return sum;
    }

    public override void Visit<TVisitor>(int column, ref TVisitor visitor)
    {
        double shift = _shift[column];
        for (int row = 0; row < Count;)
        {
            foreach (float value in Segment(row, column))
            {
                visitor.Visit(row++, value - shift);
            }
        }
    }

    protected override void Store(in Row row)
    {
        if (Count - _written == StagedRows)
        {
            WriteStaged();
        }

        row.CopyTo(_staged.AsSpan((Count - _written) * Layout.Width), Layout);
    }

    private ReadOnlySpan<float> Segment(int first, int column) =>
        _panels[first / PanelRows].AsSpan(column * PanelRows, Math.Min(PanelRows, Count - first));

    private float ValueAt(int row, int column) => _panels[row / PanelRows][(column * PanelRows) + (row % PanelRows)];

    private void WriteStaged()
    {
        int width = Layout.Width, rows = Count - _written;
        if (rows == 0)
        {
            return;
        }

        if (_written % PanelRows == 0)
        {
            _panels.Add(GC.AllocateUninitializedArray<float>(checked(PanelRows * width)));
        }

        for (int column = 0; column < width; column++)
        {
            Span<float> segment = _panels[^1].AsSpan((column * PanelRows) + (_written % PanelRows), rows);
            for (int row = 0; row < segment.Length; row++)
            {
                segment[row] = _staged[(row * width) + column];
            }
        }

        _written = Count;
    }
}
