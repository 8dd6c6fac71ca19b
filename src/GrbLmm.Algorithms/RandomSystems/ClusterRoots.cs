using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>The lower-triangular R for which RR' is the clusters' diagonal blocks of S.</summary>
internal sealed class ClusterRoots
{
    private readonly Clusters _clusters;
    private readonly double[] _roots;

    public ClusterRoots(SchurComplement matrix)
    {
        _clusters = matrix.Clusters;
        _roots = matrix.ClusterInformation();
        for (int cluster = 0; cluster < _clusters.Members.Length; cluster++)
        {
            int[] columns = _clusters.Members[cluster];
            Span<double> block = _roots.AsSpan(_clusters.BlockStarts[cluster], columns.Length * columns.Length);
            Mirror(block, columns.Length);
            MultiplyRows(matrix, block, columns, columns.Length);
            for (int row = 0; row < columns.Length; row++)
            {
                MultiplyRows(matrix, block.Slice(row * columns.Length, columns.Length), columns, width: 1);
                block[(row * columns.Length) + row] += 1;
            }

            RowMajor.ReplaceByRoot(block, columns.Length);
            for (int at = 0; at < block.Length; at += columns.Length + 1)
            {
                // Only rounding can take a pivot below 1.
                block[at] = Math.Max(1, block[at]);
                LogDeterminant += 2 * Math.Log(block[at]);
            }
        }
    }

    /// <summary>log det RR'.</summary>
    public double LogDeterminant { get; }

    /// <summary>Replaces a panel by R times it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(Span<PanelRow> panel)
    {
        for (int column = panel.Length - 1; column >= 0; column--)
        {
            ReadOnlySpan<double> row = Row(column, out ReadOnlySpan<int> before);
            panel[column] = (panel[column] * row[^1]) + Combine(row, before, panel);
        }
    }

    /// <summary>Replaces a panel by R⁻¹ times it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(Span<PanelRow> panel)
    {
        for (int column = 0; column < panel.Length; column++)
        {
            ReadOnlySpan<double> row = Row(column, out ReadOnlySpan<int> before);
            panel[column] = (panel[column] - Combine(row, before, panel)) * (1 / row[^1]);
        }
    }

    /// <summary>Replaces a panel by R' times it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MultiplyTransposed(Span<PanelRow> panel)
    {
        for (int column = 0; column < panel.Length; column++)
        {
            ReadOnlySpan<double> row = Row(column, out ReadOnlySpan<int> before);
            Spread(row, before, panel[column], panel);
            panel[column] *= row[^1];
        }
    }

    /// <summary>Replaces a panel by the inverse of R' times it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void SolveTransposed(Span<PanelRow> panel)
    {
        for (int column = panel.Length - 1; column >= 0; column--)
        {
            ReadOnlySpan<double> row = Row(column, out ReadOnlySpan<int> before);
            panel[column] *= 1 / row[^1];
            Spread(row, before, -panel[column], panel);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static PanelRow Combine(ReadOnlySpan<double> row, ReadOnlySpan<int> columns, Span<PanelRow> panel)
    {
        PanelRow sum = default;
        for (int k = 0; k < columns.Length; k++)
        {
            sum += panel[columns[k]] * row[k];
        }

        return sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Spread(
        ReadOnlySpan<double> row, ReadOnlySpan<int> columns, PanelRow value, Span<PanelRow> panel)
    {
        for (int k = 0; k < columns.Length; k++)
        {
            panel[columns[k]] += value * row[k];
        }
    }

    private static void Mirror(Span<double> lower, int size)
    {
        for (int row = 1; row < size; row++)
        {
            for (int column = 0; column < row; column++)
            {
                lower[(column * size) + row] = lower[(row * size) + column];
            }
        }
    }

    // Multiplies by L' a matrix that has a row for each of the columns given.
    private static void MultiplyRows(SchurComplement matrix, Span<double> rows, int[] columns, int width)
    {
        for (int term = 0, first = 0; first < columns.Length; term++)
        {
            RemainderTerm layout = matrix.Layout.Terms[term];
            int found = Array.BinarySearch(columns, layout.Column(layout.GroupCount)), end = found < 0 ? ~found : found;
            matrix.Factor.Multiply(rows[(first * width)..(end * width)], term, width, transposed: true);
            first = end;
        }
    }

    // A column's row of R up to the diagonal, and the columns before the diagonal.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<double> Row(int column, out ReadOnlySpan<int> before)
    {
        int place = _clusters.Place[column];
        before = place == 0 ? default : _clusters.Members[_clusters.ClusterOf[column]].AsSpan(0, place);
        return _roots.AsSpan(_clusters.RowStarts[column], place + 1);
    }
}
