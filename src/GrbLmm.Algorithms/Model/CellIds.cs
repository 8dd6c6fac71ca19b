using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Model;

/// <summary>
/// Numbers the cells: the combinations of two or more columns' ids. A cell is kept as its columns' group numbers, and
/// its text, a <see cref="CombinedId"/>, is made only on demand.
/// </summary>
internal sealed class CellIds(GroupIds[] columns) : GroupIds
{
    // 2⁶⁴ over the golden ratio. It is odd, so multiplying by it scatters values and keeps them distinct.
    private const ulong Scatter = 0x9E3779B97F4A7C15;
    private const int FirstSlotBits = 4;

    private readonly List<int> _groups = [];

    // An open hash table, at most half full. A slot holds a cell's number plus 1 and then its groups, so that finding a
    // cell takes one cache miss however many columns there are.
    private int[] _slots = new int[(columns.Length + 1) << FirstSlotBits];
    private int _slotBits = FirstSlotBits;
    private int _count;

    public IReadOnlyList<GroupIds> Columns => columns;

    public override int Count => _count;

    public override string this[int group] =>
        CombinedId.Join([.. columns.Select((ids, column) => ids[GroupOf(group, column)])]);

    /// <summary>The cell's number among one column's groups.</summary>
    public int GroupOf(int cell, int column) => _groups[(cell * columns.Length) + column];

    /// <summary>The number of the cell with these group numbers, a new one if it is unknown.</summary>
    public int GetOrAdd(ReadOnlySpan<int> groups)
    {
        int slot = Find(groups);
        if (_slots[slot] > 0)
        {
            return _slots[slot] - 1;
        }

        _groups.AddRange(groups);
        groups.CopyTo(_slots.AsSpan(slot + 1));
        _count++;
        _slots[slot] = _count;
        if (_count > 1 << (_slotBits - 1))
        {
            Grow();
        }

        return _count - 1;
    }

    public override int GetOrAdd(ReadOnlySpan<char> id)
    {
        string[] parts = CombinedId.Split(id.ToString());
        if (parts.Length != columns.Length)
        {
            throw new InvalidDataException($"The id '{id}' should combine {columns.Length} group columns' ids.");
        }

        int[] groups = [.. parts.Select((part, column) => columns[column].GetOrAdd(part))];
        return GetOrAdd(groups);
    }

    public override int IndexOf(ReadOnlySpan<char> id)
    {
        string[] parts = CombinedId.Split(id.ToString());
        return parts.Length == columns.Length
            ? _slots[Find([.. parts.Select((part, column) => columns[column].IndexOf(part))])] - 1
            : -1;
    }

    public override GroupIds Clone()
    {
        var clone = new CellIds(Array.ConvertAll(columns, ids => ids.Clone()));
        for (int cell = 0; cell < Count; cell++)
        {
            clone.GetOrAdd(GroupsOf(cell));
        }

        return clone;
    }

    public override ulong Hash(int group, int seed)
    {
        ulong hash = 0;
        for (int column = 0; column < columns.Length; column++)
        {
            // The shift brings the well-mixed high bits down to those that choose a fold.
            hash = (hash + columns[column].Hash(GroupOf(group, column), seed)) * Scatter;
            hash ^= hash >> 32;
        }

        return hash;
    }

    private ReadOnlySpan<int> GroupsOf(int cell) =>
        CollectionsMarshal.AsSpan(_groups).Slice(cell * columns.Length, columns.Length);

    // Where the cell's slot starts, or the empty one that it would take.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Find(ReadOnlySpan<int> groups)
    {
        ulong hash = 0;
        foreach (int group in groups)
        {
            hash = ((hash ^ (hash >> 32)) + (uint)group) * Scatter;
        }

        int width = groups.Length + 1;
        int at = (int)(hash >> (64 - _slotBits)) * width;
        while (_slots[at] > 0 && !groups.SequenceEqual(_slots.AsSpan(at + 1, groups.Length)))
        {
            at = at + width == _slots.Length ? 0 : at + width;
        }

        return at;
    }

    // The slots are in order of hash, so going through them writes the new table in order too.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Grow()
    {
        int[] old = _slots;
        _slots = new int[checked(2 * old.Length)];
        _slotBits++;
        for (int at = 0, width = columns.Length + 1; at < old.Length; at += width)
        {
            if (old[at] > 0)
            {
                old.AsSpan(at, width).CopyTo(_slots.AsSpan(Find(old.AsSpan(at + 1, columns.Length))));
            }
        }
    }
}
