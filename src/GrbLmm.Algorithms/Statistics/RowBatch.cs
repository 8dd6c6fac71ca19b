using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Rows of W that several threads may read at once.</summary>
internal interface IRowBatch
{
    /// <summary>The group of each row.</summary>
    ReadOnlySpan<int> Groups { get; }

    ReadOnlySpan<float> Weights { get; }

    /// <summary>Hints that a row will be read soon.</summary>
    void Prefetch(int row);

    /// <summary>Writes a row less the shift.</summary>
    void Read(int row, ReadOnlySpan<double> shift, Span<double> columns);
}

/// <summary>A buffer of rows on their way into the sums.</summary>
internal sealed class RowBatch
{
    // A batch fits the second-level cache, and a large one the third.
    private const int Values = 1 << 18;
    private const int LargeValues = 1 << 21;
    private const int FewestRows = 1 << 10;
    private const int MostRows = 1 << 15;

    // Another core has just read the buffer, so writing to it waits. This many values share one wait.
    private const int StagedValues = 1 << 12;

    private readonly int _width;
    private readonly float[] _values;
    private readonly float[] _weights;
    private readonly int[] _groups;
    private readonly float[] _staged;
    private int _written;

    /// <param name="width">The columns.</param>
    /// <param name="isLarge">Whether to hold so many rows that a group is likely to have several.</param>
    public RowBatch(int width, bool isLarge = false)
    {
        int capacity = Math.Clamp((isLarge ? LargeValues : Values) / width, FewestRows, MostRows);
        IsLarge = isLarge;
        _width = width;
        _values = GC.AllocateUninitializedArray<float>(capacity * width);
        _staged = new float[Math.Max(StagedValues, width)];
        _weights = GC.AllocateUninitializedArray<float>(capacity);
        _groups = GC.AllocateUninitializedArray<int>(capacity);
    }

    public int Count { get; private set; }

    public bool IsLarge { get; }

    public bool IsFull => Count == _groups.Length;

    public ReadOnlySpan<int> Groups => _groups.AsSpan(0, Count);

    public ReadOnlySpan<float> Weights => _weights.AsSpan(0, Count);

    public BatchReader Reader => new(this);

    /// <summary>Adds a row and returns its columns, for the caller to fill.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Span<float> Append(int group, float weight)
    {
        if ((Count - _written + 1) * _width > _staged.Length)
        {
            Complete();
        }

        _groups[Count] = group;
        _weights[Count] = weight;
        Count++;
        return _staged.AsSpan((Count - 1 - _written) * _width, _width);
    }

    /// <summary>Call it before the rows are read.</summary>
    public void Complete()
    {
        _staged.AsSpan(0, (Count - _written) * _width).CopyTo(_values.AsSpan(_written * _width));
        _written = Count;
    }

    public void Clear() => (Count, _written) = (0, 0);

    public float ValueAt(int row, int column) => _values[(row * _width) + column];

    // A struct, so that the summing loop is compiled for it.
    internal readonly struct BatchReader(RowBatch batch) : IRowBatch
    {
        private readonly float[] _values = batch._values;
        private readonly int _width = batch._width;

        public ReadOnlySpan<int> Groups => batch.Groups;

        public ReadOnlySpan<float> Weights => batch.Weights;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Prefetch(int row) => Vectors.Prefetch<float>(_values.AsSpan(row * _width, _width));

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Read(int row, ReadOnlySpan<double> shift, Span<double> columns) =>
            Vectors.Widen(columns, _values.AsSpan(row * _width, _width), shift);
    }
}
