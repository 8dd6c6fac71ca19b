using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Statistics of wide data: the rows themselves, from which a product is computed when it is needed.</summary>
internal sealed class RowStatistics : GroupedStatistics
{
    private readonly long[] _rowCounts;
    private readonly double[][] _basisProducts;

    public RowStatistics(RowStore rows, FoldPlan plan, GroupIds groups)
        : base(rows.Layout, plan, groups, rows.Seal())
    {
        Rows = rows;
        _rowCounts = new long[groups.Count];
        for (int row = 0; row < rows.Count; row++)
        {
            _rowCounts[rows.Groups[row]]++;
            LogWeightSum += Math.Log(rows.Weights[row]);
        }

        BasisValues = [.. Enumerable.Range(0, Layout.BasisCount).Select(basis => ColumnValues(Layout.BasisColumn(basis)))];
        _basisProducts = Array.ConvertAll(BasisValues, ProductsByGroup);
    }

    public RowStore Rows { get; }

    /// <summary>Each member of the random basis, by row.</summary>
    public double[][] BasisValues { get; }

    public double[] ColumnValues(int column)
    {
        double[] values = new double[Rows.Count];
        Rows.AddTo(values, column, 1);
        return values;
    }

    public override long RowCountOf(int group) => _rowCounts[group];

    public override void BasisProducts(int group, Span<double> products)
    {
        for (int basis = 0; basis < Layout.BasisCount; basis++)
        {
            _basisProducts[basis].AsSpan(group * Layout.BasisCount, Layout.BasisCount).CopyTo(products[(basis * Layout.BasisCount)..]);
        }
    }

    public override double[] GroupProducts(double[] combination)
    {
        double[] values = new double[Rows.Count];
        for (int column = 0; column < combination.Length; column++)
        {
            if (combination[column] != 0)
            {
                Rows.AddTo(values, column, combination[column]);
            }
        }

        return ProductsByGroup(values);
    }

    public override FoldedData Fold(int[] foldOfGroup, RandomBasis basis, bool compress, Workers workers) =>
        new FoldedRows(this, foldOfGroup, basis, workers);

    private double[] ProductsByGroup(double[] byRow)
    {
        double[] products = new double[Groups.Count * Layout.BasisCount];
        for (int basis = 0; basis < Layout.BasisCount; basis++)
        {
            for (int row = 0; row < byRow.Length; row++)
            {
                products[(Rows.Groups[row] * Layout.BasisCount) + basis] += Rows.Weights[row] * BasisValues[basis][row] * byRow[row];
            }
        }

        return products;
    }
}
