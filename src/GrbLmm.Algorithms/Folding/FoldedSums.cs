using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>Folded data over sums: W'W per fold, and Zᵢ'Wᵢ stored by column.</summary>
internal sealed class FoldedSums : FoldedData
{
    private readonly bool _compress;
    private readonly Workers _workers;
    private readonly bool[] _folds;
    private readonly Lazy<GroupClasses?> _classes;
    private readonly Lazy<UnitColumns> _columns;

    public FoldedSums(SummedStatistics statistics, int[] foldOfGroup, RandomBasis basis, bool compress, Workers workers)
        : base(statistics, foldOfGroup, basis)
    {
        (_compress, _workers) = (compress, workers);
        Grams = workers.Map(FoldCount, fold => SumFold(statistics, foldOfGroup, fold));
        _folds = [.. Enumerable.Repeat(true, FoldCount)];
        _classes = new(() => Classes(copies: 1));
        _columns = new(() =>
        {
            Unit[] units = _classes.Value?.UnitsOf(_folds) ?? UnitTable.EachGroup(foldOfGroup);
            return new UnitColumns(statistics, units, basis, workers);
        });
    }

    private FoldedSums(FoldedSums source, GroupClasses classes, bool[] folds)
        : base(source)
    {
        (Grams, _classes, _folds, _workers) = (source.Grams, source._classes, folds, new Workers(1));
        _columns = new(new UnitColumns((SummedStatistics)Statistics, classes.UnitsOf(folds), Basis, _workers));
    }

    /// <summary>W'W by fold.</summary>
    public GramMatrix[] Grams { get; }

    public override UnitTable Units => Columns.Table;

    public UnitColumns Columns => _columns.Value;

    public override FoldedData For(bool[] folds) =>
        folds.SequenceEqual(_folds) || _classes.Value is not { } classes ? this : new FoldedSums(this, classes, folds);

    /// <summary>Units for all groups, each of which belongs to one fold. Those to be subtracted come last.</summary>
    public Unit[] UnitsByFold(bool compress) => compress && Classes(copies: FoldCount) is { } classes
        ? [.. Enumerable.Range(0, FoldCount)
            .SelectMany(fold => classes.UnitsOf([.. _folds.Select((_, other) => other == fold)]))
            .OrderBy(unit => unit.PseudoGroup?.Negative == true)]
        : UnitTable.EachGroup(FoldOfGroup);

    /// <summary>A column of W'W over some folds.</summary>
    public double[] GramColumn(int column, bool[] folds)
    {
        double[] products = new double[Layout.Width];
        for (int fold = 0; fold < FoldCount; fold++)
        {
            if (folds[fold])
            {
                Grams[fold].AddColumnTo(products, column);
            }
        }

        return products;
    }

    public override double[] Products(int column, ReadOnlySpan<int> others, bool[] folds)
    {
        double[] all = GramColumn(column, folds);
        return Array.ConvertAll(others.ToArray(), other => all[other]);
    }

    protected override ReadOnlySpan<double> BasisRowProducts(int column, ref double[]? scratch) =>
        Columns.AllRows(column);

    private GroupClasses? Classes(int copies) => _compress
        ? GroupClasses.TryBuild((SummedStatistics)Statistics, FoldOfGroup, FoldCount, copies, _workers)
        : null;

    private GramMatrix SumFold(SummedStatistics statistics, int[] foldOfGroup, int fold)
    {
        FoldMoments moments = Moments[fold];
        var parts = new SortedSet<int>();
        for (int group = 0, latest = -1; group < foldOfGroup.Length; group++)
        {
            if (foldOfGroup[group] == fold)
            {
                ReadOnlySpan<double> sums = statistics.SumsOf(group);
                Vectors.AddProduct(moments.BetweenGroups, sums, sums, 1 / sums[Layout.Ones]);
                if (statistics.PartOf(group) != latest)
                {
                    parts.Add(latest = statistics.PartOf(group));
                }
            }
        }

        GramMatrix gram = parts.Count == 1 ? statistics.Parts[parts.Min] : statistics.Parts[parts.Min].Clone();
        foreach (int part in parts.Skip(1))
        {
            gram.Add(statistics.Parts[part]);
        }

        gram.AddColumnTo(moments.Sums, Layout.Ones);
        for (int column = 0; column < Layout.Width; column++)
        {
            moments.Squares[column] = gram[column, column];
        }

        return gram;
    }
}
