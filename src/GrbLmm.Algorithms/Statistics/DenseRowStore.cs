using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Dense rows in panels that are each stored by column, so that no transposed copy is ever needed.</summary>
internal sealed class DenseRowStore(ColumnLayout layout) : RowStore(layout)
{
    private const int PanelRows = 256;
    private const int ColumnsPerJob = 128;

    // Rows wait here until they fill a cache line of every column.
    private const int StagedRows = 16;

    private readonly List<float[]> _panels = [];
    private readonly float[] _staged = new float[StagedRows * layout.Width];
    private double[] _shift = [];
    private int _written;

    public override double Bytes => (double)Count * Layout.Width * sizeof(float);

    public override void ReadRows(int first, int count, Span<float> values)
    {
        WriteStaged();
        int width = Layout.Width;
        for (int done = 0, rows; done < count; done += rows)
        {
            // A cache line of every column at a time.
            (int panel, int start) = Math.DivRem(first + done, PanelRows);
            rows = Math.Min(count - done, StagedRows - (start % StagedRows));
            Span<float> block = values.Slice(done * width, rows * width);
            for (int column = 0; column < width; column++)
            {
                ReadOnlySpan<float> line = _panels[panel].AsSpan((column * PanelRows) + start, rows);
                for (int row = 0; row < line.Length; row++)
                {
                    block[(row * width) + column] = line[row];
                }
            }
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

    public override double[][] DotAll(double[][] byRow, Workers workers)
    {
        double[][] products = Array.ConvertAll(byRow, _ => new double[Layout.Width]);
        workers.ForRanges(Layout.Width, ColumnsPerJob, (from, to) =>
        {
            for (int first = 0; first < Count; first += PanelRows)
            {
                for (int column = from; column < to; column++)
                {
                    ReadOnlySpan<float> segment = Segment(first, column);
                    for (int vector = 0; vector < byRow.Length; vector++)
                    {
                        ReadOnlySpan<double> values = byRow[vector].AsSpan(first);
                        products[vector][column] += Vectors.ShiftedDot(segment, _shift[column], values);
                    }
                }
            }
        });
        return products;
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
