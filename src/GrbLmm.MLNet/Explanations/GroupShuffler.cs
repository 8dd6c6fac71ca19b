using GrbLmm.MLNet.Model;
using Microsoft.ML;

namespace GrbLmm.MLNet.Explanations;

/// <summary>
/// Shuffles values between rows or between whole groups. A row with a missing group is a group of its own.
/// </summary>
internal sealed class GroupShuffler
{
    private readonly List<int> _groupOfRow = [];
    private readonly List<int> _firstRowOfGroup = [];

    public GroupShuffler(IDataView rows, GroupColumn column)
    {
        using DataViewRowCursor cursor = rows.GetRowCursor([rows.Schema[column.Name]]);
        GroupReader reader = column.CreateReader(cursor, column.CreateIds());
        Dictionary<int, int> groupOfId = [];
        for (int row = 0; cursor.MoveNext(); row++)
        {
            int id = reader.Read() ? reader.GetOrAdd() : ~row;
            if (groupOfId.TryAdd(id, _firstRowOfGroup.Count))
            {
                _firstRowOfGroup.Add(row);
            }

            _groupOfRow.Add(groupOfId[id]);
        }
    }

    public int GroupCount => _firstRowOfGroup.Count;

    public bool IsConstantWithinGroups(float[] values) =>
        _groupOfRow.Index().All(row => values[row.Index].Equals(values[_firstRowOfGroup[row.Item]]));

    /// <summary>For each row, the row whose value it gets.</summary>
    public int[] Donors(Random random, bool betweenGroups)
    {
        int[] shuffled = betweenGroups ? [.. _firstRowOfGroup] : [.. Enumerable.Range(0, _groupOfRow.Count)];
        random.Shuffle(shuffled);
        return betweenGroups ? [.. _groupOfRow.Select(group => shuffled[group])] : shuffled;
    }
}
