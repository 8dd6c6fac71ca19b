using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>The non-zeros of a row's variables, by ascending column.</summary>
internal readonly ref struct SparseRow(ReadOnlySpan<int> columns, ReadOnlySpan<float> values)
{
    public ReadOnlySpan<int> Columns { get; } = columns;

    public ReadOnlySpan<float> Values { get; } = values;

    /// <summary>The value of a column that the row has.</summary>
    public float ValueOf(int column) => Values[Columns.IndexOf(column)];
}

/// <summary>Sparse rows in pages. A row never spans two, and sorting the rows moves no value.</summary>
internal sealed class SparseRows(int expectedRows, Workers workers)
{
    private const int PageLength = 1 << 16;

    // Sorted rows lie scattered in memory, so they are asked for this many rows ahead.
    private const int Lookahead = 8;

    private readonly PageSupply<int> _columnPages = new(PageLength, workers);
    private readonly PageSupply<float> _valuePages = new(PageLength, workers);
    private (int[] Columns, float[] Values)[] _pages = [];
    private Place[] _places = new Place[expectedRows];
    private int _pageCount;
    private int _filled;

    public int Count { get; private set; }

    public long NonZeros { get; private set; }

    public SparseRow this[int row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            (int page, int first, int length) = _places[row];
            return new SparseRow(_pages[page].Columns.AsSpan(first, length), _pages[page].Values.AsSpan(first, length));
        }
    }

    /// <summary>A row, for a reader that goes on to the next ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SparseRow InTurn(int row)
    {
        Prefetch(Math.Min(row + Lookahead, Count - 1));
        return this[row];
    }

    /// <summary>One of some rows, for a reader that goes on to the next ones of them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public SparseRow InTurn(ReadOnlySpan<int> rows, int index)
    {
        Vectors.Prefetch<Place>(_places.AsSpan(rows[Math.Min(index + (2 * Lookahead), rows.Length - 1)], 1));
        Prefetch(rows[Math.Min(index + Lookahead, rows.Length - 1)]);
        return this[rows[index]];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Prefetch(int row)
    {
        SparseRow later = this[row];
        Vectors.Prefetch(later.Columns);
        Vectors.Prefetch(later.Values);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(in Row row, ColumnLayout layout)
    {
        bool isDense = row.Features.Length == layout.FeatureCount;
        int zeros = row.Features.Count(0f);
        Reserve(row.Features.Length - zeros + row.Slopes.Length);
        int first = _filled;
        if (zeros == 0 && !isDense)
        {
            row.Indices.CopyTo(_pages[_pageCount - 1].Columns.AsSpan(first));
            row.Features.CopyTo(_pages[_pageCount - 1].Values.AsSpan(first));
            _filled += row.Features.Length;
        }
        else
        {
            for (int i = 0; i < row.Features.Length; i++)
            {
                Append(isDense ? i : row.Indices[i], row.Features[i]);
            }
        }

        for (int slope = 0; slope < row.Slopes.Length; slope++)
        {
            Append(layout.FeatureCount + slope, row.Slopes[slope]);
        }

        _places[Count] = new Place(_pageCount - 1, first, _filled - first);
        Count++;
        NonZeros += _filled - first;
    }

    /// <summary>The rows so far, for another thread to read while more are added.</summary>
    public SparseRows Snapshot() => (SparseRows)MemberwiseClone();

    /// <summary>Gives each place the row that the order names for it.</summary>
    public void Sort(int[] order)
    {
        Place[] earlier = _places;
        _places = Array.ConvertAll(order, row => earlier[row]);
    }

    private void Append(int column, float value)
    {
        if (value != 0)
        {
            _pages[_pageCount - 1].Columns[_filled] = column;
            _pages[_pageCount - 1].Values[_filled] = value;
            _filled++;
        }
    }

    private void Reserve(int length)
    {
        if (Count == _places.Length)
        {
            Array.Resize(ref _places, (int)Math.Min((2L * Count) + 1, Array.MaxLength));
        }

        if (_pageCount > 0 && _filled + length <= _pages[_pageCount - 1].Columns.Length)
        {
            return;
        }

        if (_pageCount == _pages.Length)
        {
            Array.Resize(ref _pages, (2 * _pageCount) + 1);
        }

        // Room for many such rows, so that little of a page stays empty.
        const int FewestRows = 16;
        int size = (int)Math.Clamp((long)FewestRows * length, PageLength, Array.MaxLength);
        _pages[_pageCount] =
            size == PageLength ? (_columnPages.Take(), _valuePages.Take()) : (new int[size], new float[size]);
        _pageCount++;
        _filled = 0;
    }

    private readonly record struct Place(int Page, int First, int Length);
}
