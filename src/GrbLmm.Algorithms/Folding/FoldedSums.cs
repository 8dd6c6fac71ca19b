using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>Folded data over sums: W'W per fold, and Zᵢ'Wᵢ stored by column.</summary>
internal sealed class FoldedSums : FoldedData
{
    private const int UnitsPerJob = 2048;

    private readonly GramMatrix[] _grams;
    private readonly double[][] _columns;

    public FoldedSums(SummedStatistics statistics, int[] foldOfGroup, RandomBasis basis, bool compress, Workers workers)
        : base(statistics, foldOfGroup, basis)
    {
        _grams = workers.Map(FoldCount, fold => SumFold(statistics, foldOfGroup, fold));
        Unit[] units = compress ? GroupClasses.Compress(statistics, foldOfGroup, FoldCount, workers) : UnitTable.EachGroup(statistics);
        Units = new UnitTable(statistics, units, foldOfGroup, basis);
        MemoryBudget.Require(
            SummedStatistics.BytesFor(Layout, statistics.Plan, foldOfGroup.Length) + ((double)sizeof(double) * Layout.Width * basis.RowCount * Units.Length),
            Layout,
            foldOfGroup.Length);
        _columns = [.. Enumerable.Range(0, Layout.Width).Select(_ => new double[basis.RowCount * Units.Length])];
        workers.For(
            (units.Length + UnitsPerJob - 1) / UnitsPerJob,
            job => Transpose(statistics, units, job * UnitsPerJob, Math.Min(units.Length, (job + 1) * UnitsPerJob)));
        UnitSquares = [.. Enumerable.Range(0, Layout.Width).Select(column => Vectors.Dot(this[column], this[column]))];
        UnitSums = [.. Enumerable.Range(0, Layout.Width).Select(column => Vectors.Dot(this[column], this[Layout.Ones]))];
    }

    public override UnitTable Units { get; }

    /// <summary>‖Z'wⱼ‖² by column.</summary>
    public double[] UnitSquares { get; }

    /// <summary>(Z'wⱼ)·(Z'1) by column.</summary>
    public double[] UnitSums { get; }

    /// <summary>Zᵢ'wⱼ for every unit.</summary>
    public ReadOnlySpan<double> this[int column] => _columns[column].AsSpan(0, Units.EffectCount);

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

    protected override ReadOnlySpan<double> BasisRowProducts(int column, ref double[]? scratch) => _columns[column];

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

    private void Transpose(SummedStatistics statistics, Unit[] units, int first, int end)
    {
        double[] working = new double[Layout.Width];
        for (int unit = first; unit < end; unit++)
        {
            ReadOnlySpan<double> sums = units[unit].Sums ?? statistics.SumsOf(units[unit].Group);
            for (int row = 0; row < Basis.RowCount; row++)
            {
                Vectors.Scale(working, sums, Basis[row][0]);
                for (int basis = 1; basis < Layout.BasisCount; basis++)
                {
                    Vectors.AddScaled(working, sums[(basis * working.Length)..], Basis[row][basis]);
                }

                int at = (row * Units.Length) + unit;
                for (int column = 0; column < working.Length; column++)
                {
                    _columns[column][at] = working[column];
                }
            }
        }
    }
}
