using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using Microsoft.ML;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>
/// The groups of a data view and their sizes, from one pass. Rows with a missing group make up the last group.
/// </summary>
internal sealed class GroupCensus
{
    private readonly GroupIds _ids;
    private readonly List<long> _sizes = [];
    private readonly List<int> _groupOfRow = [];

    /// <param name="data">The rows.</param>
    /// <param name="columnName">The group column.</param>
    /// <param name="recordRows">Whether to fill <see cref="GroupOfRow"/>, which takes memory by the row.</param>
    public GroupCensus(IDataView data, string columnName, bool recordRows)
    {
        ArgumentException.ThrowIfNullOrEmpty(columnName);
        bool isFloat = data.Schema.GetColumnOrNull(columnName)?.Type.RawType is { } type
            && (type == typeof(float) || type == typeof(double));
        _ids = isFloat ? new IntegerGroupIds() : GroupColumn.Bind(data.Schema, columnName).CreateIds();
        Data = data;
        Column = data.Schema[columnName];

        long missing = Count(data, recordRows);
        if (missing > 0)
        {
            MissingGroup = _sizes.Count;
            _sizes.Add(missing);
            CollectionsMarshal.AsSpan(_groupOfRow).Replace(-1, MissingGroup);
        }

        RowCount = _sizes.Sum();
        if (RowCount == 0)
        {
            throw new ArgumentException("The data has no rows.", nameof(data));
        }
    }

    public IDataView Data { get; }

    public DataViewSchema.Column Column { get; }

    public long RowCount { get; }

    public int GroupCount => _sizes.Count;

    /// <summary>The group of the rows that have none, or −1 if every row has one.</summary>
    public int MissingGroup { get; } = -1;

    public IReadOnlyList<long> Sizes => _sizes;

    public IReadOnlyList<int> GroupOfRow => _groupOfRow;

    /// <summary>A random number in [0, 1) that depends on the group's id and the seed alone.</summary>
    public double Draw(int group, int seed)
    {
        // A double holds this many bits exactly.
        const int Bits = 53;
        ulong hash = group == MissingGroup ? SplitMix.Scatter((uint)seed) : _ids.Hash(group, seed);
        return Math.ScaleB(hash >> (64 - Bits), -Bits);
    }

    public int[] GroupsOrderedBy(Func<int, double> key) => [.. Enumerable.Range(0, GroupCount).OrderBy(key)];

    /// <summary>Reads the group of the cursor's current row.</summary>
    public Func<int> GroupReader(DataViewRow cursor)
    {
        GroupReader reader = CreateReader(cursor);
        return () => (reader.Read() ? reader.Find() : MissingGroup) is >= 0 and int group ? group : throw Changed();
    }

    private GroupReader CreateReader(DataViewRow cursor) => Type.GetTypeCode(Column.Type.RawType) switch
    {
        TypeCode.Single => new WholeNumberReader<float>(cursor, Column, (IntegerGroupIds)_ids),
        TypeCode.Double => new WholeNumberReader<double>(cursor, Column, (IntegerGroupIds)_ids),
        _ => Model.GroupReader.Create(cursor, Column, _ids),
    };

    private static InvalidOperationException Changed() => new(
        "The data's rows changed after its groups were counted. Load them into a list or a DataFrame, and split that.");

    private long Count(IDataView data, bool recordRows)
    {
        // A cache in the source fills the columns that are asked for, and would take the others from a later pass.
        using DataViewRowCursor cursor = data.GetRowCursor(data.Schema);
        GroupReader reader = CreateReader(cursor);
        long missing = 0;
        while (cursor.MoveNext())
        {
            int group = reader.Read() ? reader.GetOrAdd() : -1;
            if (group < 0)
            {
                missing++;
            }
            else if (group == _sizes.Count)
            {
                _sizes.Add(1);
            }
            else
            {
                _sizes[group]++;
            }

            if (recordRows)
            {
                _groupOfRow.Add(group);
            }
        }

        return missing;
    }
}
