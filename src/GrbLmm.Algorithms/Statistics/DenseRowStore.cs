using System.Buffers;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Dense rows in panels that are each stored by column, so that no transposed copy is ever needed.</summary>
internal sealed class DenseRowStore(ColumnLayout layout, int expectedRows, Workers workers)
    : RowStore(layout, expectedRows)
{
    public const int PanelRows = 256;

    private const int ColumnsPerJob = 128;
    private const int TileColumns = 4;

    // Rows wait here until they fill a cache line of every column.
    private const int StagedRows = 16;

    // A thread is worth waking for this many values.
    private const int ValuesPerJob = 1 << 18;

    private readonly List<float[]> _panels = [];
    private readonly float[] _staged = new float[StagedRows * layout.Width];
    private readonly int _expectedRows = expectedRows;

    // A panel has at least one column, so that a row's place lies within it also where there are no variables.
    private readonly PageSupply<float> _supply = new(checked(PanelRows * Math.Max(layout.VariableCount, 1)), workers);
    private int _written;

    public override double Bytes => (double)Count * Layout.Width * sizeof(float);

    // A panel is read whole, so each of its rows stands for an equal piece of it.
    public override void Prefetch(int row) => Vectors.Prefetch<float>(
        _panels[row / PanelRows].AsSpan(row % PanelRows * Layout.VariableCount, Layout.VariableCount));

    public override void ReadVariables(int first, int count, Span<float> values)
    {
        WriteStaged();
        for (int done = 0, rows; done < count; done += rows)
        {
            (int panel, int start) = Math.DivRem(first + done, PanelRows);
            rows = Math.Min(count - done, PanelRows - start);
            Span<float> source = _panels[panel].AsSpan(start), block = values[(done * Layout.Width)..];
            Transposition.Copy(source, PanelRows, block, Layout.Width, Layout.VariableCount, rows);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override double DotVariable(int column, ReadOnlySpan<double> byRow, int first)
    {
        double sum = 0;
        for (int done = 0; done < byRow.Length;)
        {
            ReadOnlySpan<float> segment = Segment(column, first + done, first + byRow.Length);
            sum += Vectors.ShiftedDot(segment, Shift[column], byRow[done..]);
            done += segment.Length;
        }

        return sum;
    }

    public override void DotVariables(double[][] byRow, double[][] products, Workers workers)
    {
        // The vectors side by side, so that one value of a column multiplies them all.
        int stride = GramMatrix.StrideFor(byRow.Length);
        double[] room = GC.AllocateArray<double>(checked((Count * stride) + Vectors.AlignmentSlack), pinned: true);
        Span<double> together = Vectors.Aligned(room);
        for (int row = 0; row < Count; row++)
        {
            for (int vector = 0; vector < byRow.Length; vector++)
            {
                together[(row * stride) + vector] = byRow[vector][row];
            }
        }

        workers.ForRanges(
            Layout.VariableCount, ColumnsPerJob, (from, to) => DotColumns(from, to, Vectors.Aligned(room), products));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void AddVariableTo(Span<double> byRow, int column, double scale, int first)
    {
        for (int done = 0; done < byRow.Length;)
        {
            ReadOnlySpan<float> segment = Segment(column, first + done, first + byRow.Length);
            Vectors.AddShifted(byRow[done..], segment, Shift[column], scale);
            done += segment.Length;
        }
    }

    public override void VisitVariable<TVisitor>(int column, ref TVisitor visitor)
    {
        double shift = Shift[column];
        for (int first = 0; first < Count; first += PanelRows)
        {
            ReadOnlySpan<float> segment = Segment(column, first, Count);
            for (int i = 0; i < segment.Length; i++)
            {
                visitor.Visit(first + i, segment[i] - shift);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void VisitVariablesByCell<TVisitor>(
        ReadOnlySpan<int> cells, RowWeighting weighting, TVisitor visitor)
    {
        Span<double> sums = new double[weighting.SumCount];
        for (int count; !cells.IsEmpty; cells = cells[count..])
        {
            // Neighbouring cells go together, up to about a panel, so that memory is read in long stretches.
            (int first, int end) = RowsOf(cells[0]);
            count = 1;
            while (count < cells.Length && RowsOf(cells[count]).First == end && end - first < PanelRows)
            {
                end = RowsOf(cells[count]).End;
                count++;
            }

            double[] values = ArrayPool<double>.Shared.Rent(end - first);
            for (int column = 0; column < Layout.VariableCount; column++)
            {
                Array.Clear(values, 0, end - first);
                AddVariableTo(values.AsSpan(0, end - first), column, 1, first);
                foreach (int cell in cells[..count])
                {
                    (int from, int to) = RowsOf(cell);
                    weighting.Sum(values.AsSpan(from - first, to - from), from, sums);
                    visitor.Visit(cell, column, sums[0], sums[1..]);
                }
            }

            ArrayPool<double>.Shared.Return(values);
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

    protected override double[] Arrange(int[] order, Workers workers)
    {
        WriteStaged();
        double[] shift = new double[Layout.VariableCount];
        workers.ForRanges(shift.Length, Math.Max(1, ValuesPerJob / Math.Max(Count, 1)), (from, to) =>
        {
            float[] earlier = ArrayPool<float>.Shared.Rent(Count);
            for (int column = from; column < to; column++)
            {
                Arrange(column, order, earlier);
                shift[column] = GroupedStatistics.TypicalValue(Count, row => earlier[row]);
            }

            ArrayPool<float>.Shared.Return(earlier);
        });
        return shift;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void DotColumns(int from, int to, ReadOnlySpan<double> together, double[][] products)
    {
        int stride = GramMatrix.StrideFor(products.Length);
        double[] sums = ArrayPool<double>.Shared.Rent(ColumnsPerJob * stride);
        Array.Clear(sums);
        Span<double> tile = Vectors.Aligned(stackalloc double[(TileColumns * PanelRows) + Vectors.AlignmentSlack]);
        for (int first = 0; first < Count; first += PanelRows)
        {
            int rows = Math.Min(PanelRows, Count - first);
            for (int column = from; column < to; column += TileColumns)
            {
                tile.Clear();
                for (int i = 0; i < Math.Min(TileColumns, to - column); i++)
                {
                    Vectors.AddShifted(tile[(i * rows)..], Segment(column + i, first, Count), Shift[column + i], 1);
                    Vectors.Prefetch<float>(Segment(Math.Min(column + i + TileColumns, to - 1), first, Count));
                }

                Span<double> own = sums.AsSpan((column - from) * stride);
                Vectors.AddCrossProducts(own, tile, together[(first * stride)..], rows, products.Length);
            }
        }

        for (int vector = 0; vector < products.Length; vector++)
        {
            for (int column = from; column < to; column++)
            {
                products[vector][column] = sums[((column - from) * stride) + vector];
            }
        }

        ArrayPool<double>.Shared.Return(sums);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Arrange(int column, int[] order, float[] earlier)
    {
        for (int first = 0; first < Count; first += PanelRows)
        {
            Segment(column, first, Count).CopyTo(earlier.AsSpan(first));
        }

        for (int first = 0; first < Count; first += PanelRows)
        {
            Span<float> segment = Segment(column, first, Count);
            Gather(segment, earlier, order.AsSpan(first, segment.Length));
        }
    }

    // A column's values from a row up to the end of its panel, or up to another row.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Span<float> Segment(int column, int first, int end)
    {
        (int panel, int start) = Math.DivRem(first, PanelRows);
        return _panels[panel].AsSpan((column * PanelRows) + start, Math.Min(PanelRows - start, end - first));
    }

    private void WriteStaged()
    {
        int rows = Count - _written, start = _written % PanelRows;
        if (rows == 0)
        {
            return;
        }

        if (start == 0)
        {
            _panels.Add(_supply.Take(isLast: _written + PanelRows >= _expectedRows && Count <= _expectedRows));
        }

        Transposition.Copy(_staged, Layout.Width, _panels[^1].AsSpan(start), PanelRows, rows, Layout.VariableCount);
        _written = Count;
    }
}
