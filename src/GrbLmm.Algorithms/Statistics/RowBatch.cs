using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Rows of W that several threads may read at once.</summary>
internal interface IRowBatch
{
    /// <summary>The group of each row.</summary>
    ReadOnlySpan<int> Groups { get; }

    /// <summary>Writes a row less the shift, and returns its weight.</summary>
    double Read(int row, ReadOnlySpan<double> shift, Span<double> columns);

    /// <summary>Hints that a row will be read soon.</summary>
    void Prefetch(int row)
    {
    }
}

/// <summary>A buffer of rows on their way into the sums.</summary>
internal sealed class RowBatch : IRowBatch
{
    private const int Values = 1 << 18;

    private readonly int _width;
    private readonly float[] _values;
    private readonly float[] _weights;
    private readonly int[] _groups;

    public RowBatch(int width)
    {
        int capacity = Math.Clamp(Values / width, 1 << 10, 1 << 15);
        _width = width;
        _values = GC.AllocateUninitializedArray<float>(capacity * width);
        _weights = GC.AllocateUninitializedArray<float>(capacity);
        _groups = GC.AllocateUninitializedArray<int>(capacity);
    }

    public int Count { get; private set; }

    public bool IsFull => Count == _groups.Length;

    public ReadOnlySpan<int> Groups => _groups.AsSpan(0, Count);

    /// <summary>Adds a row and returns its columns, for the caller to fill.</summary>
    public Span<float> Append(int group, float weight)
    {
        _groups[Count] = group;
        _weights[Count] = weight;
        return _values.AsSpan(Count++ * _width, _width);
    }

    public void Clear() => Count = 0;

    public float ValueAt(int row, int column) => _values[(row * _width) + column];

    public void Prefetch(int row) => Vectors.Prefetch<float>(_values.AsSpan(row * _width, _width));

    public double Read(int row, ReadOnlySpan<double> shift, Span<double> columns)
    {
        Vectors.Widen(columns, _values.AsSpan(row * _width, _width), shift);
        return _weights[row];
    }
}
