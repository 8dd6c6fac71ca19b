using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>Where a sparse matrix has entries, row by row and in order of column. Callers hold the values.</summary>
internal sealed class SparsePattern
{
    private readonly Lazy<(int[] Starts, int[] Entries)> _byColumn;

    /// <summary>Makes an entry for each distinct (row, column) among the items.</summary>
    public SparsePattern(int rowCount, int columnCount, int[] rowOfItem, int[] columnOfItem)
    {
        int[] byColumn = CountingSort(columnOfItem, columnCount, order: null).Order;
        (int[] itemStarts, int[] items) = CountingSort(rowOfItem, rowCount, byColumn);
        Starts = new int[rowCount + 1];
        EntryOfItem = new int[items.Length];
        int[] rows = new int[items.Length], columns = new int[items.Length];
        int count = 0;
        for (int row = 0; row < rowCount; row++)
        {
            foreach (int item in items.AsSpan(itemStarts[row]..itemStarts[row + 1]))
            {
                if (count == Starts[row] || columns[count - 1] != columnOfItem[item])
                {
                    rows[count] = row;
                    columns[count] = columnOfItem[item];
                    count++;
                }

                EntryOfItem[item] = count - 1;
            }

            Starts[row + 1] = count;
            PairCount += Math.Pow(count - Starts[row], 2);
        }

        Array.Resize(ref rows, count);
        Array.Resize(ref columns, count);
        Rows = rows;
        Columns = columns;
        _byColumn = new(() => CountingSort(Columns, columnCount, order: null));
    }

    /// <summary>Each row's first entry, and then the number of entries.</summary>
    public int[] Starts { get; }

    public int[] Rows { get; }

    public int[] Columns { get; }

    public int[] EntryOfItem { get; }

    public int Count => Columns.Length;

    public int RowCount => Starts.Length - 1;

    /// <summary>The number of ordered pairs of entries that share a row.</summary>
    public double PairCount { get; }

    public ReadOnlySpan<int> EntriesOfColumn(int column)
    {
        (int[] starts, int[] entries) = _byColumn.Value;
        return entries.AsSpan(starts[column]..starts[column + 1]);
    }

    /// <summary>Zeros for a vector at each entry, as one array per component.</summary>
    public double[][] NewValues(int components) =>
        [.. Enumerable.Range(0, components).Select(_ => new double[Count])];

    /// <summary>A row of the matrix times a panel, which must have a row for every column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public PanelRow RowTimes(int row, double[] values, ReadOnlySpan<PanelRow> panel)
    {
        ref PanelRow first = ref MemoryMarshal.GetReference(panel);
        ReadOnlySpan<int> columns = Columns.AsSpan(Starts[row], Starts[row + 1] - Starts[row]);
        ReadOnlySpan<double> weights = values.AsSpan(Starts[row], columns.Length);
        PanelRow sum = default;
        for (int i = 0; i < columns.Length; i++)
        {
            sum += Unsafe.Add(ref first, (uint)columns[i]) * weights[i];
        }

        return sum;
    }

    /// <summary>Adds the transposed row times <paramref name="factor"/> to a panel with a row per column.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void AddRow(int row, double[] values, PanelRow factor, Span<PanelRow> panel)
    {
        ref PanelRow first = ref MemoryMarshal.GetReference(panel);
        ReadOnlySpan<int> columns = Columns.AsSpan(Starts[row], Starts[row + 1] - Starts[row]);
        ReadOnlySpan<double> weights = values.AsSpan(Starts[row], columns.Length);
        for (int i = 0; i < columns.Length; i++)
        {
            Unsafe.Add(ref first, (uint)columns[i]) += factor * weights[i];
        }
    }

    /// <summary>Per row, the sum over its entries of left × right', row-major.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] OuterProducts(double[][] left, double[][] right)
    {
        int size = left.Length;
        double[] sums = new double[RowCount * size * size];
        for (int at = 0; at < size * size; at++)
        {
            double[] first = left[at / size], second = right[at % size];
            for (int entry = 0; entry < first.Length; entry++)
            {
                sums[(Rows[entry] * size * size) + at] += first[entry] * second[entry];
            }
        }

        return sums;
    }

    /// <summary>Adds to each entry's vector a multiple of its row's matrix times its vector in the source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTransformed(double[][] target, double factor, double[] matrices, double[][] source)
    {
        int size = source.Length;
        for (int at = 0; at < size * size; at++)
        {
            double[] to = target[at / size], from = source[at % size];
            for (int entry = 0; entry < to.Length; entry++)
            {
                to[entry] += factor * matrices[(Rows[entry] * size * size) + at] * from[entry];
            }
        }
    }

    // Stable, so that sorting by column and then by row orders by both.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static (int[] Starts, int[] Order) CountingSort(int[] keys, int keyCount, int[]? order)
    {
        int[] starts = new int[keyCount + 1];
        foreach (int key in keys)
        {
            starts[key + 1]++;
        }

        for (int key = 0; key < keyCount; key++)
        {
            starts[key + 1] += starts[key];
        }

        int[] next = [.. starts], sorted = new int[keys.Length];
        for (int position = 0; position < keys.Length; position++)
        {
            int item = order is null ? position : order[position];
            sorted[next[keys[item]]] = item;
            next[keys[item]]++;
        }

        return (starts, sorted);
    }
}
