using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;

namespace GrbLmm.MLNet.Scoring;

/// <summary>How a row finds the number of its group.</summary>
internal abstract class Grouping(GroupIds ids)
{
    // A part's number passes through a float32, which holds the integers up to this.
    private const int MostPartIds = 1 << 24;

    public GroupIds Ids => ids;

    public static Grouping Of(IReadOnlyList<GroupColumn> columns, GroupIds ids)
    {
        if (columns.Count == 1)
        {
            return new ByColumn(columns[0], ids);
        }

        // No stock step joins texts, so the columns' own numbers are combined, one column at a time.
        string[][] parts = [.. Enumerable.Range(0, ids.Count).Select(group => CombinedId.Split(ids[group]))];
        (Grouping grouping, int[] numbers) = OfPart(0);
        for (int column = 1; column < columns.Count; column++)
        {
            (Grouping next, int[] nextNumbers) = OfPart(column);
            long radix = next.Ids.Count + 1;
            var codes = new IntegerGroupIds();
            numbers =
                [.. numbers.Zip(nextNumbers, (first, second) => codes.GetOrAdd(((first + 1) * radix) + second + 1))];
            grouping = new ByCode((NumberFromOne(grouping) * radix) + NumberFromOne(next), codes);
        }

        return grouping;

        (Grouping, int[]) OfPart(int column)
        {
            GroupIds partIds = columns[column].CreateIds();
            int[] partNumbers = Array.ConvertAll(parts, id => partIds.GetOrAdd(id[column]));
            return (new ByColumn(columns[column], partIds), partNumbers);
        }
    }

    private static Quantity.Lookup NumberFromOne(Grouping grouping) => grouping.Ids.Count <= MostPartIds
        ? new Quantity.Lookup(grouping, group => group + 1)
        : throw new NotSupportedException(
            "A grouping by several columns can hold 16,777,216 ids of each. Join the columns into one, and fit again.");

    internal sealed class ByColumn(GroupColumn column, GroupIds ids) : Grouping(ids)
    {
        public GroupColumn Column => column;
    }

    /// <summary>By a whole number that is computed from the row.</summary>
    internal sealed class ByCode(Quantity code, IntegerGroupIds ids) : Grouping(ids)
    {
        public Quantity Code => code;
    }
}
