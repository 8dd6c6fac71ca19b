namespace GrbLmm.Algorithms.Statistics;

/// <summary>
/// All that one pass over the rows leaves for the fit. Every product is weighted, and of W less the shift.
/// </summary>
internal abstract class GroupedStatistics(ColumnLayout layout, FoldPlan plan, GroupIds groups, double[] shift)
{
    private const int TypicalValueRows = 31;

    public ColumnLayout Layout => layout;

    public FoldPlan Plan => plan;

    public GroupIds Groups => groups;

    /// <summary>
    /// A typical value of each column, so that a large mean costs no precision. Exact in float32, and 0 for the 1.
    /// </summary>
    public double[] Shift => shift;

    /// <summary>Σ log w, the only part of the likelihood that the products do not give.</summary>
    public double LogWeightSum { get; set; }

    public long RowCount => Enumerable.Range(0, groups.Count).Sum(RowCountOf);

    public abstract long RowCountOf(int group);

    /// <summary>Writes the products of the group's random basis with itself, row-major.</summary>
    public abstract void BasisProducts(int group, Span<double> products);

    /// <summary>The products of each group's random basis with a combination, group by group.</summary>
    public abstract double[] GroupProducts(Combination combination);

    /// <summary>
    /// The median of a few evenly spaced rows: safe from outliers, and 0 for a column of mostly zeros.
    /// </summary>
    public static double TypicalValue(int rowCount, Func<int, float> valueAt)
    {
        Span<float> sample = stackalloc float[Math.Min(rowCount, TypicalValueRows)];
        for (int i = 0; i < sample.Length; i++)
        {
            sample[i] = valueAt((int)((long)i * rowCount / sample.Length));
        }

        sample.Sort();
        return sample.IsEmpty ? 0 : sample[sample.Length / 2];
    }
}
