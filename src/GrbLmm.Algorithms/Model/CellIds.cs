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

    // Each numbers the pairs of a combination of the columns before and a group of the next.
    private readonly Dictionary<ulong, int>[] _pairs = [.. columns.Skip(1).Select(_ => new Dictionary<ulong, int>())];
    private readonly List<int> _groups = [];

    public IReadOnlyList<GroupIds> Columns => columns;

    public override int Count => _pairs[^1].Count;

    public override string this[int group] =>
        CombinedId.Join([.. columns.Select((ids, column) => ids[GroupOf(group, column)])]);

    /// <summary>The cell's number among one column's groups.</summary>
    public int GroupOf(int cell, int column) => _groups[(cell * columns.Length) + column];

    /// <summary>The number of the cell with these group numbers, a new one if it is unknown.</summary>
    public int GetOrAdd(ReadOnlySpan<int> groups)
    {
        int number = groups[0], known = Count;
        for (int column = 1; column < groups.Length; column++)
        {
            Dictionary<ulong, int> pairs = _pairs[column - 1];
            ref int slot = ref CollectionsMarshal.GetValueRefOrAddDefault(
                pairs, Key(number, groups[column]), out bool exists);
            if (!exists)
            {
                slot = pairs.Count - 1;
            }

            number = slot;
        }

        if (number == known)
        {
            _groups.AddRange(groups);
        }

        return number;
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
        int number = parts.Length == columns.Length ? columns[0].IndexOf(parts[0]) : -1;
        for (int column = 1; column < columns.Length && number >= 0; column++)
        {
            number = _pairs[column - 1].GetValueOrDefault(Key(number, columns[column].IndexOf(parts[column])), -1);
        }

        return number;
    }

    public override GroupIds Clone()
    {
        var clone = new CellIds(Array.ConvertAll(columns, ids => ids.Clone()));
        for (int cell = 0; cell < Count; cell++)
        {
            clone.GetOrAdd(CollectionsMarshal.AsSpan(_groups).Slice(cell * columns.Length, columns.Length));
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

    // Unscattered, the dictionary would hash a pair to the exclusive or of its halves, and most pairs would collide.
    private static ulong Key(int before, int next) => (((ulong)(uint)before << 32) | (uint)next) * Scatter;
}
