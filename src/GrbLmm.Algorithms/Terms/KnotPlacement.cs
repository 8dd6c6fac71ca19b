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

    // Each knot of a group-constant feature takes one degree of freedom from the random intercepts, through the
    // correction.
    private const int MostKnotsBetweenGroups = 10;
    private const int FewestKnotsBetweenGroups = 3;
    private const int GroupsPerKnot = 8;

    // Values further from the central 96% than its own width are outliers.
    private const double Tail = 0.02;

    /// <summary>
    /// Ascending knots from the least value to the greatest. Fewer than three leave no room for a bend.
    /// </summary>
    public static double[] Of(ValueBin[] bins, int? constantGroups)
    {
        long rows = bins.Sum(bin => bin.Count);
        int count = constantGroups is int groups
            ? Math.Clamp(groups / GroupsPerKnot, FewestKnotsBetweenGroups, MostKnotsBetweenGroups)
            : (int)Math.Clamp(rows / RowsPerKnot, FewestKnots, MostKnots);
        double[] values = Array.ConvertAll(bins, bin => (double)bin.Least);
        if (bins.Length > 0)
        {
            values[^1] = bins[^1].Greatest;
        }

        if (values.Length <= count)
        {
            return values;
        }

        // No value counts for more than one interval, or a spike at 0 would use up the knots.
        double[] ranks = CumulativeCounts(bins, mostPerBin: Math.Max(1, rows / count));
        double Quantile(double share) => values[Array.FindIndex(ranks, rank => rank >= share * ranks[^1])];
        double low = Quantile(Tail), high = Quantile(1 - Tail);
        int first = Array.FindIndex(values, value => value >= low - (high - low));
        int last = Array.FindLastIndex(values, value => value <= high + (high - low));

        double Between(double[] axis, int bin) => (axis[bin] - axis[first]) / (axis[last] - axis[first]);
        double Place(int bin) => (Between(ranks, bin) + Between(values, bin)) / 2;
        int Nearest(double place) =>
            Enumerable.Range(first, last - first + 1).MinBy(bin => Math.Abs(Place(bin) - place));

        IEnumerable<double> inner = Enumerable.Range(0, count).Select(knot => values[Nearest(knot / (count - 1.0))]);
        double[] knots = [.. inner.Append(values[0]).Append(values[^1]).Distinct().Order()];
        return knots.Length > 2 ? knots : [values[0], values[values.Length / 2], values[^1]];
    }

    private static double[] CumulativeCounts(ValueBin[] bins, long mostPerBin)
    {
        double[] counts = new double[bins.Length];
        long sum = 0;
        for (int bin = 0; bin < bins.Length; bin++)
        {
            sum += Math.Min(bins[bin].Count, mostPerBin);
            counts[bin] = sum;
        }

        return counts;
    }
}
