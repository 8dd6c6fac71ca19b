using System.Buffers;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>The rows themselves, from which a product is computed when it is needed.</summary>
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

    /// <summary>Whether the rows are kept only to be summed under other weights, and not for their width.</summary>
    public bool IsWorthSumming { get; init; }

    /// <summary>Each member of the random basis, by row.</summary>
    public double[][] BasisValues { get; }

    public double[] ColumnValues(int column) => ValuesOf(Combination.Of(column));

    /// <summary>A combination of shifted columns, by row.</summary>
    public double[] ValuesOf(Combination combination)
    {
        double[] values = new double[Rows.Count];
        Rows.AddTo(values, combination);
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

    public override double[] GroupProducts(Combination combination)
    {
        double[] values = Rent(combination), products = ProductsByGroup(values);
        ArrayPool<double>.Shared.Return(values);
        return products;
    }

    /// <summary>The weighted products of a combination with some columns.</summary>
    public double[] Products(Combination combination, int[] columns)
    {
        double[] values = Rent(combination);
        float[] weights = Rows.Weights;
        for (int row = 0; row < Rows.Count; row++)
        {
            values[row] *= weights[row];
        }

        double[] products = Array.ConvertAll(columns, column => Rows.Dot(column, values));
        ArrayPool<double>.Shared.Return(values);
        return products;
    }

    /// <summary>The weighted products of each group's random basis with one value per row.</summary>
    public double[] ProductsByGroup(double[] byRow)
    {
        int size = Layout.BasisCount;
        double[] products = new double[Groups.Count * size];
        (int[] groups, float[] weights) = (Rows.Groups, Rows.Weights);
        for (int basis = 0; basis < size; basis++)
        {
            double[] values = BasisValues[basis];
            for (int row = 0; row < values.Length; row++)
            {
                products[(groups[row] * size) + basis] += weights[row] * values[row] * byRow[row];
            }
        }

        return products;
    }

    private double[] Rent(Combination combination)
    {
        double[] values = ArrayPool<double>.Shared.Rent(Rows.Count);
        Array.Clear(values, 0, Rows.Count);
        Rows.AddTo(values, combination);
        return values;
    }
}
