using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using Microsoft.ML;

namespace GrbLmm.MLNet.Model;

/// <summary>Turns a cursor's group columns into cell numbers, without allocating for a known cell.</summary>
internal sealed class CellReader
{
    private readonly IReadOnlyList<GroupColumn> _columns;
    private readonly CellIds? _cells;
    private readonly GroupReader[] _readers;
    private readonly int[] _groups;

    /// <param name="row">The cursor.</param>
    /// <param name="columns">The group columns.</param>
    /// <param name="cells">Of the kind that <see cref="Cells.CreateCellIds"/> makes for them.</param>
    public CellReader(DataViewRow row, IReadOnlyList<GroupColumn> columns, GroupIds cells)
    {
        _columns = columns;
        _cells = columns.Count > 1 ? (CellIds)cells : null;
        _readers = [.. columns.Select((column, index) => column.CreateReader(row, _cells?.Columns[index] ?? cells))];
        _groups = new int[columns.Count];
    }

    /// <summary>The names of the columns in which the current row has no id.</summary>
    public IEnumerable<string> Missing =>
        _columns.Where((_, index) => !_readers[index].Read()).Select(column => column.Name);

    /// <summary>Fetches the current row's ids. False if any is missing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Read()
    {
        bool complete = true;
        foreach (GroupReader reader in _readers)
        {
            complete &= reader.Read();
        }

        return complete;
    }

    /// <summary>The number of the cell just read, a new one if it is unknown.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int GetOrAdd()
    {
        if (_cells is null)
        {
            return _readers[0].GetOrAdd();
        }

        for (int column = 0; column < _readers.Length; column++)
        {
            _groups[column] = _readers[column].GetOrAdd();
        }

        return _cells.GetOrAdd(_groups);
    }
}
