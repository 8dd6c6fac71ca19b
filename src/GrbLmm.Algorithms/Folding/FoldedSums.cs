using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>Folded data over sums: W'W per fold, and Zᵢ'Wᵢ stored by column.</summary>
internal sealed class FoldedSums : FoldedData
{
    private readonly GramMatrix[] _grams;
    private readonly GroupClasses? _classes;
    private readonly bool[] _folds;
    private readonly UnitColumns _columns;

    public FoldedSums(SummedStatistics statistics, int[] foldOfGroup, RandomBasis basis, bool compress, Workers workers)
        : base(statistics, foldOfGroup, basis)
    {
        _grams = workers.Map(FoldCount, fold => SumFold(statistics, foldOfGroup, fold));
        _classes = compress ? GroupClasses.TryBuild(statistics, foldOfGroup, FoldCount, workers) : null;
        _folds = [.. Enumerable.Repeat(true, FoldCount)];
        _columns = new UnitColumns(statistics, _classes?.UnitsOf(_folds) ?? UnitTable.EachGroup(foldOfGroup), basis, workers);
    }

    private FoldedSums(FoldedSums source, GroupClasses classes, bool[] folds)
        : base(source)
    {
        (_grams, _classes, _folds) = (source._grams, classes, folds);
        _columns = new UnitColumns((SummedStatistics)Statistics, classes.UnitsOf(folds), Basis, new Workers(1));
    }

    public override UnitTable Units => _columns.Table;

    public UnitColumns Columns => _columns;

    public override FoldedData For(bool[] folds) => _classes is null || folds.SequenceEqual(_folds) ? this : new FoldedSums(this, _classes, folds);

    /// <summary>A column of W'W over some folds.</summary>
    public double[] GramColumn(int column, bool[] folds)
    {
        double[] products = new double[Layout.Width];
        for (int fold = 0; fold < FoldCount; fold++)
        {
            if (folds[fold])
            {
                _grams[fold].AddColumnTo(products, column);
            }
        }

        return products;
    }

    public override double[] Products(int column, ReadOnlySpan<int> others, bool[] folds)
    {
        double[] all = GramColumn(column, folds);
        return Array.ConvertAll(others.ToArray(), other => all[other]);
    }

    public override Residuals CreateResiduals(TrainingSet set) => new SummedResiduals(this, set);

    protected override ReadOnlySpan<double> BasisRowProducts(int column, ref double[]? scratch) => _columns.AllRows(column);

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
