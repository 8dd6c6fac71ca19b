using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>The non-zeros of the rows, in row order and, once sealed, in column order too.</summary>
internal sealed class SparseRowStore(ColumnLayout layout) : RowStore(layout)
{
    private const int PageBits = 16;
    private const int PageMask = (1 << PageBits) - 1;

    private readonly int[] _columnLengths = new int[layout.Width];
    private readonly List<Entry[]> _pages = [];
    private readonly List<long> _rowStarts = [0];
    private Entry[][] _columns = [];
    private double[] _shift = [];
    private long _entryCount;

    public override double Bytes => 2.0 * _entryCount * (sizeof(int) + sizeof(float));

    public override bool IsSparse => true;

    /// <summary>The non-zeros of a typical row.</summary>
    public double MeanRowLength => (double)_entryCount / Count;

    public override int LengthOf(int column) => _columnLengths[column];

    /// <summary>byColumn += scale · a shifted row. A shifted column has no zeros, so the row's entries cover it.</summary>
    public void AddRowTo(double[] byColumn, int row, double scale)
    {
        double[] shift = _shift;
        for (long at = _rowStarts[row], end = _rowStarts[row + 1]; at < end; at++)
        {
            (int column, float value) = EntryAt(at);
            byColumn[column] += scale * (value - shift[column]);
        }
    }

    public override void ReadRows(int first, int count, Span<float> values)
    {
        values[..(count * Layout.Width)].Clear();
        for (int row = 0; row < count; row++)
        {
            for (long at = _rowStarts[first + row]; at < _rowStarts[first + row + 1]; at++)
            {
                values[(row * Layout.Width) + EntryAt(at).Index] = EntryAt(at).Value;
            }
        }
    }

    public override double[] Seal()
    {
        _columns = Array.ConvertAll(_columnLengths, length => new Entry[length]);
        int[] filled = new int[Layout.Width];
        for (int row = 0; row < Count; row++)
        {
            for (long at = _rowStarts[row]; at < _rowStarts[row + 1]; at++)
            {
                (int column, float value) = EntryAt(at);
                _columns[column][filled[column]++] = new Entry(row, value);
            }
        }

        // A shift would fill a column's zeros in, and a column with zeros has no mean that is large against its spread.
        return _shift = [.. _columns.Select((entries, column) =>
            entries.Length < Count || column == Layout.Ones ? 0 : GroupedStatistics.TypicalValue(Count, row => entries[row].Value))];
    }

    public override double Dot(int column, ReadOnlySpan<double> byRow)
    {
        double sum = 0, shift = _shift[column];
        foreach (Entry entry in _columns[column])
        {
            sum += (entry.Value - shift) * byRow[entry.Index];
        }

        return sum;
    }

    public override double[][] DotAll(double[][] byRow, Workers workers)
    {
        // A sweep waits for memory, so all vectors go together, and each half of the rows has sums of its own.
        const int Halves = 2;
        int registers = (byRow.Length + Vector<double>.Count - 1) / Vector<double>.Count, half = (Count + 1) / Halves;
        Vector<double>[][] sums = workers.Map(Halves, part => Sweep(byRow, registers, part * half, Math.Min(Count, (part + 1) * half)));
        double[][] products = Array.ConvertAll(byRow, _ => new double[Layout.Width]);
        for (int column = 0; column < Layout.Width; column++)
        {
            for (int vector = 0; vector < byRow.Length; vector++)
            {
                (int register, int lane) = Math.DivRem(vector, Vector<double>.Count);
                int at = (column * registers) + register;
                products[vector][column] = _shift[column] == 0 ? sums[0][at][lane] + sums[1][at][lane] : Dot(column, byRow[vector]);
            }
        }

        Array.ForEach(sums, part => ArrayPool<Vector<double>>.Shared.Return(part));
        return products;
    }

    public override void Visit<TVisitor>(int column, ref TVisitor visitor)
    {
        double shift = _shift[column];
        foreach (Entry entry in _columns[column])
        {
            visitor.Visit(entry.Index, entry.Value - shift);
        }
    }

    protected override void Store(in Row row)
    {
        bool dense = row.Features.Length == Layout.FeatureCount;
        for (int i = 0; i < row.Features.Length; i++)
        {
            Append(dense ? i : row.Indices[i], row.Features[i]);
        }

        for (int slope = 0; slope < row.Slopes.Length; slope++)
        {
            Append(Layout.FeatureCount + slope, row.Slopes[slope]);
        }

        Append(Layout.Ones, 1);
        Append(Layout.Label, row.Label);
        _rowStarts.Add(_entryCount);
    }

    // The products of the unshifted columns with the vectors over some rows, some registers to a column.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector<double>[] Sweep(double[][] byRow, int registers, int first, int end)
    {
        Vector<double>[] sums = ArrayPool<Vector<double>>.Shared.Rent(Layout.Width * registers);
        Array.Clear(sums, 0, Layout.Width * registers);
        double[] lanes = new double[registers * Vector<double>.Count];
        ReadOnlySpan<Vector<double>> values = MemoryMarshal.Cast<double, Vector<double>>(lanes.AsSpan());
        for (int row = first; row < end; row++)
        {
            for (int lane = 0; lane < byRow.Length; lane++)
            {
                lanes[lane] = byRow[lane][row];
            }

            for (long at = _rowStarts[row], last = _rowStarts[row + 1]; at < last;)
            {
                ReadOnlySpan<Entry> page = _pages[(int)(at >> PageBits)].AsSpan((int)(at & PageMask));
                ReadOnlySpan<Entry> entries = page[..(int)Math.Min(page.Length, last - at)];
                foreach (Entry entry in entries)
                {
                    Span<Vector<double>> own = sums.AsSpan(entry.Index * registers, values.Length);
                    for (int register = 0; register < values.Length; register++)
                    {
                        own[register] += values[register] * entry.Value;
                    }
                }

                at += entries.Length;
            }
        }

        return sums;
    }

    private void Append(int column, float value)
    {
        if (value == 0)
        {
            return;
        }

        if ((_entryCount & PageMask) == 0)
        {
            _pages.Add(new Entry[1 << PageBits]);
        }

        EntryAt(_entryCount++) = new Entry(column, value);
        _columnLengths[column]++;
    }

    private ref Entry EntryAt(long at) => ref _pages[(int)(at >> PageBits)][at & PageMask];

    private readonly record struct Entry(int Index, float Value);
}
