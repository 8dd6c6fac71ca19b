namespace GrbLmm.Algorithms.Terms;

/// <summary>
/// Chooses knots among a feature's values, halfway between even spacing, which starves a dense region, and quantiles,
/// which starve a tail. Outliers get an interval of their own.
/// </summary>
internal static class KnotPlacement
{
    private const int MostKnots = 20;
    private const int FewestKnots = 5;
    private const int RowsPerKnot = 15;

    // Each knot of a group-constant feature takes one degree of freedom from the random intercepts, through the correction.
    private const int MostKnotsBetweenGroups = 10;
    private const int GroupsPerKnot = 8;

    // Values further from the central 96% than its own width are outliers.
    private const double Tail = 0.02;

    /// <summary>Ascending knots from the least value to the greatest. Fewer than three leave no room for a bend.</summary>
    public static double[] Of(ValueBin[] bins, int? constantGroups)
    {
        long rows = bins.Sum(bin => bin.Count), before = 0;
        int count = constantGroups is int groups
            ? Math.Clamp(groups / GroupsPerKnot, 3, MostKnotsBetweenGroups)
            : (int)Math.Clamp(rows / RowsPerKnot, FewestKnots, MostKnots);
        double[] values = [.. bins.Select((bin, index) => (double)(index == bins.Length - 1 ? bin.Greatest : bin.Least))];
        if (values.Length <= count)
        {
            return values;
        }

        // No value counts for more than one interval, or a spike at 0 would use up the knots.
        double[] ranks = Array.ConvertAll(bins, bin => (double)(before += Math.Min(bin.Count, Math.Max(1, rows / count))));
        double low = values[Array.FindIndex(ranks, rank => rank >= Tail * before)], high = values[Array.FindIndex(ranks, rank => rank >= (1 - Tail) * before)];
        int first = Array.FindIndex(values, value => value >= low - (high - low)), last = Array.FindLastIndex(values, value => value <= high + (high - low));

        double Place(int bin) => (((ranks[bin] - ranks[first]) / (ranks[last] - ranks[first])) + ((values[bin] - values[first]) / (values[last] - values[first]))) / 2;

        IEnumerable<double> inner = Enumerable.Range(0, count)
            .Select(knot => values[Enumerable.Range(first, last - first + 1).MinBy(bin => Math.Abs(Place(bin) - (knot / (count - 1.0))))]);
        double[] knots = [.. inner.Append(values[0]).Append(values[^1]).Distinct().Order()];
        return knots.Length > 2 ? knots : [values[0], values[values.Length / 2], values[^1]];
    }
}
