using System.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Families;

/// <summary>The least and greatest value of each variable over some rows.</summary>
internal sealed class VariableRanges(ColumnLayout layout)
{
    private readonly float[] _lowest = [.. Enumerable.Repeat(float.PositiveInfinity, layout.VariableCount)];
    private readonly float[] _highest = [.. Enumerable.Repeat(float.NegativeInfinity, layout.VariableCount)];
    private readonly int[] _sparseEntries = new int[layout.FeatureCount];
    private int _sparseRows;

    public int RowCount { get; private set; }

    public (double Lowest, double Highest) this[int variable] => variable < layout.FeatureCount && _sparseEntries[variable] < _sparseRows
        ? (Math.Min(_lowest[variable], 0), Math.Max(_highest[variable], 0))
        : (_lowest[variable], _highest[variable]);

    public void Add(in Row row)
    {
        RowCount++;
        Include(layout.FeatureCount, row.Slopes);
        if (row.Features.Length == layout.FeatureCount)
        {
            Include(0, row.Features);
            return;
        }

        _sparseRows++;
        for (int i = 0; i < row.Features.Length; i++)
        {
            _sparseEntries[row.Indices[i]]++;
            Include(row.Indices[i], row.Features.Slice(i, 1));
        }
    }

    private void Include(int first, ReadOnlySpan<float> values)
    {
        Span<float> lowest = _lowest.AsSpan(first), highest = _highest.AsSpan(first);
        int i = 0;
        for (; i + Vector<float>.Count <= values.Length; i += Vector<float>.Count)
        {
            Vector.MinNative(new Vector<float>(lowest[i..]), new Vector<float>(values[i..])).CopyTo(lowest[i..]);
            Vector.MaxNative(new Vector<float>(highest[i..]), new Vector<float>(values[i..])).CopyTo(highest[i..]);
        }

        for (; i < values.Length; i++)
        {
            (lowest[i], highest[i]) = (Math.Min(lowest[i], values[i]), Math.Max(highest[i], values[i]));
        }
    }
}
