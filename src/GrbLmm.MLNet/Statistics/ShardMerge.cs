using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet.Statistics;

/// <summary>Adds shards up, one at a time, and changes none of them.</summary>
internal static class ShardMerge
{
    public static GrbLmmStatistics Merge(IEnumerable<GrbLmmStatistics> shards)
    {
        StatisticsSchema? schema = null;
        SummedStatistics? sums = null;
        var skipped = new SkippedRows();
        long rows = 0;
        foreach ((int index, GrbLmmStatistics shard) in shards.Index())
        {
            if (shard is null)
            {
                throw new ArgumentException(
                    $"Shard {index + 1} is null. A model without it would be of partial data, so compute it again.",
                    nameof(shards));
            }

            schema ??= shard.Schema;
            if (schema.DifferenceFrom(shard.Schema) is var (what, first, own))
            {
                throw new ArgumentException(
                    $"The statistics cannot be merged: {what} is {first} in shard 1 and {own} in shard {index + 1}. "
                    + "Compute all shards with the same options and the same fitted transforms.",
                    nameof(shards));
            }

            // An integer id is the same group as its decimal text.
            GroupColumn[] common =
            [
                .. schema.Columns.GroupColumns.Zip(
                    shard.Schema.Columns.GroupColumns, (a, b) => a == b ? a : GroupColumn.Text(a.Name)),
            ];
            if (!common.SequenceEqual(schema.Columns.GroupColumns))
            {
                schema = schema.WithGroups(common);
                sums = sums is null ? null : Moved(sums, schema, sums.Shift);
            }

            // The shift follows the larger side, so that an empty shard, or a few odd rows, cost the rest no precision.
            if (sums is null || (shard.RowCount > rows && !shard.Sums.Shift.SequenceEqual(sums.Shift)))
            {
                sums = Moved(sums, schema, shard.Sums.Shift);
            }

            sums.Add(shard.Sums);
            rows += shard.RowCount;
            Add(skipped, shard.Skipped);
        }

        return schema is null || sums is null
            ? throw new ArgumentException("There are no statistics to merge. Pass at least one shard.", nameof(shards))
            : new GrbLmmStatistics(schema, sums, skipped);
    }

    private static SummedStatistics Moved(SummedStatistics? sums, StatisticsSchema schema, double[] shift)
    {
        SummedStatistics moved = schema.CreateSums(shift);
        if (sums is not null)
        {
            moved.Add(sums);
        }

        return moved;
    }

    private static void Add(SkippedRows total, SkippedRows shard)
    {
        total.Incomplete += shard.Incomplete;
        total.Weightless += shard.Weightless;
        foreach ((string column, long rows) in shard.MissingByColumn)
        {
            total.AddMissing(column, rows);
        }
    }
}
