using System.Globalization;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>
/// Finds terms that are fitted as crossed only because their ids start again in every group of another, like class "A"
/// in every school. Such ids count from the start in each outer group, and each pair has several rows. Truly crossed
/// groups mostly meet once, or in no order.
/// </summary>
internal static class ReusedIds
{
    // Leaves room for a class that has dropped out of the data.
    private const double LeastShareCounted = 0.9;
    private const int LeastRowsPerPair = 2;

    // When nearly every id is in every outer group, only a handful of ids suggests names within a parent.
    private const double NearlyAllPairs = 0.8;
    private const int Handful = 10;

    public static IEnumerable<FitWarning> Warnings(IReadOnlyList<TermGroups> terms, long rowCount)
    {
        TermGroups[] groupings = [.. terms.DistinctBy(term => term.Name).OrderBy(term => term.Groups.Count)];
        var reported = new HashSet<string>();
        foreach (TermGroups inner in groupings.Length > 1 ? groupings : [])
        {
            if (CountingOrder(inner.Groups) is not int[] ranks)
            {
                continue;
            }

            TermGroups? outer = groupings.FirstOrDefault(other =>
                other.Name != inner.Name && !reported.Contains(other.Name)
                && StartsAgain(inner, ranks, other, groupings, rowCount));
            if (outer is not null)
            {
                reported.Add(inner.Name);
                yield return new FitWarning(
                    "ReusedGroupIds",
                    $"The ids of '{inner.Name}' start again in each group of '{outer.Name}', so all rows with the id " +
                    $"'{inner.Groups[Array.IndexOf(ranks, 0)]}' are fitted as one group. If '{inner.Name}' is nested " +
                    $"in '{outer.Name}', group its term by both columns. Ignore this if an id means the same thing " +
                    $"in every group of '{outer.Name}': the terms are then crossed, as fitted.");
            }
        }
    }

    private static bool StartsAgain(TermGroups inner, int[] ranks, TermGroups outer, TermGroups[] all, long rowCount)
    {
        int[] highest = new int[outer.Groups.Count];
        for (int cell = 0; cell < inner.GroupOfCell.Length; cell++)
        {
            ref int count = ref highest[outer.GroupOfCell[cell]];
            count = Math.Max(count, ranks[inner.GroupOfCell[cell]] + 1);
        }

        double needed = LeastShareCounted * highest.Sum(count => (long)count);
        if (needed > inner.GroupOfCell.Length || needed * LeastRowsPerPair > rowCount)
        {
            return false;
        }

        int pairs = inner.GroupOfCell.Zip(outer.GroupOfCell).Distinct().Count();
        bool uneven = pairs < NearlyAllPairs * ranks.Length * highest.Length;

        // A term with a group for each pair means that one is nested in the other, or that the pairs are modelled.
        return pairs >= needed
            && rowCount >= (long)LeastRowsPerPair * pairs
            && (uneven || ranks.Length <= Math.Min(Handful, highest.Length))
            && !all.Any(term => term.Groups.Count == pairs);
    }

    // Each id's place, if after a shared prefix all are single letters or all are numbers.
    private static int[]? CountingOrder(GroupIds ids)
    {
        string first = ids.Count > 0 ? ids[0] : "";
        int prefix = first.Length > 0 && char.IsAsciiDigit(first[^1])
            ? first.AsSpan().LastIndexOfAnyExceptInRange('0', '9') + 1
            : Math.Max(0, first.Length - 1);
        long[] values = new long[ids.Count];
        for (int group = 0; group < values.Length; group++)
        {
            string id = ids[group];
            if (!id.AsSpan().StartsWith(first.AsSpan(0, prefix)) || CounterValue(id.AsSpan(prefix)) is not long value)
            {
                return null;
            }

            values[group] = value;
        }

        int[] order = [.. Enumerable.Range(0, values.Length)], ranks = new int[values.Length];
        Array.Sort(values, order);
        for (int rank = 0; rank < order.Length; rank++)
        {
            ranks[order[rank]] = rank;
        }

        return ranks;
    }

    private static long? CounterValue(ReadOnlySpan<char> text) =>
        long.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out long number) ? number
        : text is [char letter] && char.IsLetter(letter) ? letter
        : null;
}
