using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>One fold's Σwx, Σwx² and the part of Σwx² that the groups' means account for, by column.</summary>
internal sealed record FoldMoments(double[] Sums, double[] Squares, double[] BetweenGroups)
{
    public FoldMoments(int width)
        : this(new double[width], new double[width], new double[width])
    {
    }
}

/// <summary>
/// The statistics by fold and in working coordinates. It is read-only, and shared by the paths of all folds.
/// </summary>
internal abstract class FoldedData
{
    protected FoldedData(GroupedStatistics statistics, int[] foldOfGroup, RandomBasis basis)
    {
        (Statistics, FoldOfGroup, Basis) = (statistics, foldOfGroup, basis);
        FoldRows = new long[foldOfGroup.Max() + 1];
        for (int group = 0; group < foldOfGroup.Length; group++)
        {
            FoldRows[foldOfGroup[group]] += statistics.RowCountOf(group);
        }

        Moments = [.. FoldRows.Select(_ => new FoldMoments(Layout.Width))];
    }

    protected FoldedData(FoldedData source) => (Statistics, FoldOfGroup, Basis, FoldRows, Moments) =
        (source.Statistics, source.FoldOfGroup, source.Basis, source.FoldRows, source.Moments);

    public GroupedStatistics Statistics { get; }

    public ColumnLayout Layout => Statistics.Layout;

    public int[] FoldOfGroup { get; }

    public RandomBasis Basis { get; }

    public int FoldCount => FoldRows.Length;

    public long[] FoldRows { get; }

    public FoldMoments[] Moments { get; }

    public abstract UnitTable Units { get; }

    /// <summary>Arranges statistics for boosting on any set of folds.</summary>
    /// <param name="statistics">The statistics.</param>
    /// <param name="foldOfGroup">The folds of their plan, or any others while the groups are few.</param>
    /// <param name="basis">The coordinates of the random effects.</param>
    /// <param name="compress">Whether groups that share Zᵢ'Zᵢ may be replaced by fewer units.</param>
    /// <param name="workers">The threads to use.</param>
    public static FoldedData Of(
        GroupedStatistics statistics, int[] foldOfGroup, RandomBasis basis, bool compress, Workers workers) =>
        statistics is SummedStatistics sums
            ? new FoldedSums(sums, foldOfGroup, basis, compress, workers)
            : new FoldedRows((RowStatistics)statistics, foldOfGroup, basis, workers);

    /// <summary>The same data with units that can stand for just these folds' groups.</summary>
    public virtual FoldedData For(bool[] folds) => this;

    /// <summary>Zᵢ'wⱼ for every unit, as a batch of vectors.</summary>
    public ReadOnlySpan<double> UnitProducts(int column, ref double[]? scratch) =>
        BasisRowProducts(column, ref scratch)[..Units.EffectCount];

    /// <summary>Zᵢ'wⱼ for every unit, as a batch of vectors that the caller owns.</summary>
    public double[] UnitProducts(int column)
    {
        double[]? scratch = null;
        return UnitProducts(column, ref scratch).ToArray();
    }

    /// <summary>Each unit's mean of a column, which for a group-constant one is its value.</summary>
    public double[] UnitMeans(int column)
    {
        double[]? scratch = null;
        double[] means = new double[Units.Length];
        ReadOnlySpan<double> totals = BasisRowProducts(column, ref scratch)[(Basis.OnesRow * Units.Length)..];
        Vectors.Multiply(means, totals, Units.MeanFactors);
        return means;
    }

    /// <summary>The products of one column with others, over the rows of some folds.</summary>
    public abstract double[] Products(int column, ReadOnlySpan<int> others, bool[] folds);

    /// <summary>
    /// The units' products with every row of the basis, in <paramref name="scratch"/> unless they are stored.
    /// </summary>
    protected abstract ReadOnlySpan<double> BasisRowProducts(int column, ref double[]? scratch);
}
