using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>
/// The columns of sparse rows. An index of two bytes a non-zero says which rows have each, and the few columns that a
/// fit reads are copied out when it first does.
/// </summary>
internal sealed class SparseColumns(SparseRows rows, int width, Workers workers)
{
    // Within a block a row's number fits 16 bits, and the block's index stays in the cache while it is written.
    private const int BlockRows = 1 << 16;

    private readonly List<Block> _blocks = [];
    private readonly int[] _lengths = new int[width];
    private readonly Column?[] _copied = new Column?[width];
    private Task _indexing = Task.CompletedTask;
    private int[] _placeOfRow = [];

    public Column this[int column] => Volatile.Read(ref _copied[column]) ?? (_copied[column] = Copy(column));

    public int LengthOf(int column) => _lengths[column];

    /// <summary>Call it after each new row. Another thread indexes a full block, while the caller reads on.</summary>
    public void Follow()
    {
        if (rows.Count % BlockRows != 0)
        {
            return;
        }

        _indexing.GetAwaiter().GetResult();
        SparseRows soFar = rows.Snapshot();
        if (workers.Threads == 1)
        {
            Index(soFar);
        }
        else
        {
            _indexing = Task.Run(() => Index(soFar));
        }
    }

    /// <summary>Call it after the last row, and before the rows are sorted into this order.</summary>
    public void Finish(int[] order)
    {
        _indexing.GetAwaiter().GetResult();
        Index(rows);
        _placeOfRow = new int[order.Length];
        for (int place = 0; place < order.Length; place++)
        {
            _placeOfRow[order[place]] = place;
        }
    }

    // Adds the block of the rows that have none yet.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Index(SparseRows soFar)
    {
        // Counts stand two places up. Filling then moves each start to where it belongs.
        int[] starts = new int[width + 2];
        int first = _blocks.Count * BlockRows;
        for (int row = first; row < soFar.Count; row++)
        {
            foreach (int column in soFar[row].Columns)
            {
                starts[column + 2]++;
            }
        }

        for (int column = 0; column < width; column++)
        {
            _lengths[column] += starts[column + 2];
            starts[column + 2] = checked(starts[column + 2] + starts[column + 1]);
        }

        ushort[] members = GC.AllocateUninitializedArray<ushort>(starts[^1]);
        for (int row = first; row < soFar.Count; row++)
        {
            foreach (int column in soFar[row].Columns)
            {
                members[starts[column + 1]++] = (ushort)(row - first);
            }
        }

        _blocks.Add(new Block(starts, members));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Column Copy(int column)
    {
        int[] places = new int[_lengths[column]];
        int count = 0;
        for (int block = 0; block < _blocks.Count; block++)
        {
            (int[] starts, ushort[] members) = _blocks[block];
            foreach (ushort row in members.AsSpan(starts[column]..starts[column + 1]))
            {
                places[count++] = _placeOfRow[(block * BlockRows) + row];
            }
        }

        Array.Sort(places);
        float[] values = new float[count];
        for (int i = 0; i < count; i++)
        {
            values[i] = rows.InTurn(places, i).ValueOf(column);
        }

        return new Column(places, values);
    }

    /// <summary>By column, which of a block's rows have it, numbered as they came.</summary>
    private sealed record Block(int[] Starts, ushort[] Members);

    /// <summary>A column's non-zeros, by ascending row.</summary>
    internal sealed record Column(int[] Rows, float[] Values)
    {
        /// <summary>Which of them lie in some rows.</summary>
        public (int First, int End) Within(int firstRow, int count) => (Before(firstRow), Before(firstRow + count));

        private int Before(int row) => Array.BinarySearch(Rows, row) is int found && found < 0 ? ~found : found;
    }
}
