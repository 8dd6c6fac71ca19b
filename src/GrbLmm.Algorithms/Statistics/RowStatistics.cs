using System.Buffers;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>The rows themselves, from which a product is computed when it is needed.</summary>
internal sealed class RowStatistics : GroupedStatistics
{
    // Values of this many rows stay in the first-level cache while column after column is added to them.
    private const int RowsPerStretch = 1 << 12;

    private readonly Workers _workers;
    private readonly double[][] _basisProducts;

    /// <param name="rows">Sealed rows.</param>
    /// <param name="plan">How groups are dealt into folds.</param>
    /// <param name="groups">The cells.</param>
    /// <param name="workers">The threads to use.</param>
    public RowStatistics(RowStore rows, FoldPlan plan, GroupIds groups, Workers workers)
        : base(rows.Layout, plan, groups, rows.Shift)
    {
        (Rows, _workers) = (rows, workers);
        Stretches = Split(rows);
        foreach (float weight in rows.Weights.AsSpan(0, rows.Count))
        {
            LogWeightSum += weight == 1 ? 0 : Math.Log(weight);
        }

        BasisValues =
            [.. Enumerable.Range(0, Layout.BasisCount).Select(member => ColumnValues(Layout.BasisColumn(member)))];
        _basisProducts = Array.ConvertAll(BasisValues, ProductsByGroup);
    }

    /// <summary>Receives a stretch's number, and a combination's values in its rows, which it may overwrite.</summary>
    public delegate void StretchAction(int stretch, Span<double> values);

    public RowStore Rows { get; }

    /// <summary>Whether the rows are kept only to be summed under other weights, and not for their width.</summary>
    public bool IsWorthSumming { get; init; }

    /// <summary>Each member of the random basis, by row.</summary>
    public double[][] BasisValues { get; }

    public RowWeighting Weighting => new(Rows.Weights, BasisValues);

    /// <summary>All rows, in runs of whole cells that each are one thread's share of a pass.</summary>
    public Stretch[] Stretches { get; }

    public double[] ColumnValues(int column) => ValuesOf(Combination.Of(column));

    /// <summary>A combination of shifted columns, by row.</summary>
    public double[] ValuesOf(Combination combination)
    {
        double[] values = new double[Rows.Count];
        _workers.For(Stretches.Length, stretch =>
            Rows.AddTo(values.AsSpan(Stretches[stretch].Rows), combination, Stretches[stretch].First));
        return values;
    }

    /// <summary>Hands a combination's values to an action, on several threads.</summary>
    public void ForStretches(Combination combination, StretchAction action) => _workers.For(Stretches.Length, stretch =>
    {
        int count = Stretches[stretch].Count;
        double[] values = ArrayPool<double>.Shared.Rent(count);
        Array.Clear(values, 0, count);
        Rows.AddTo(values.AsSpan(0, count), combination, Stretches[stretch].First);
        action(stretch, values.AsSpan(0, count));
        ArrayPool<double>.Shared.Return(values);
    });

    /// <summary>Shares all cells out among a few new visitors, on several threads, and returns those.</summary>
    public TVisitor[] VisitAllCells<TVisitor>(Func<TVisitor> newVisitor)
        where TVisitor : struct, ICellVisitor
    {
        // Few, because a visitor's sums are as wide as the data.
        const int Parts = 4;
        int StartOf(int part) => (int)((long)Rows.CellOrder.Length * part / Parts);
        return _workers.Map(Parts, part =>
        {
            TVisitor visitor = newVisitor();
            Rows.VisitCells(Rows.CellOrder.AsSpan(StartOf(part)..StartOf(part + 1)), BasisValues, visitor);
            return visitor;
        });
    }

    public override long RowCountOf(int group) => Rows.RowsOf(group).End - Rows.RowsOf(group).First;

    public override void BasisProducts(int group, Span<double> products)
    {
        int size = Layout.BasisCount;
        for (int member = 0; member < size; member++)
        {
            _basisProducts[member].AsSpan(group * size, size).CopyTo(products[(member * size)..]);
        }
    }

    public override double[] GroupProducts(Combination combination)
    {
        double[] products = new double[Groups.Count * Layout.BasisCount];
        ForStretches(combination, (stretch, values) => WriteProducts(Stretches[stretch], values, products));
        return products;
    }

    /// <summary>The weighted products of a combination with some columns.</summary>
    public double[] Products(Combination combination, int[] columns)
    {
        double[][] byStretch = new double[Stretches.Length][];
        ForStretches(combination, (stretch, values) =>
        {
            int first = Stretches[stretch].First;
            ReadOnlySpan<float> weights = Rows.Weights.AsSpan(first, values.Length);
            for (int i = 0; i < values.Length; i++)
            {
                values[i] *= weights[i];
            }

            byStretch[stretch] = new double[columns.Length];
            for (int i = 0; i < columns.Length; i++)
            {
                byStretch[stretch][i] = Rows.Dot(columns[i], values, first);
            }
        });

        double[] products = new double[columns.Length];
        Array.ForEach(byStretch, part => Vectors.AddScaled(products, part, 1));
        return products;
    }

    /// <summary>The weighted products of each group's random basis with one value per row.</summary>
    public double[] ProductsByGroup(double[] byRow)
    {
        double[] products = new double[Groups.Count * Layout.BasisCount];
        Array.ForEach(Stretches, stretch => WriteProducts(stretch, byRow.AsSpan(stretch.Rows), products));
        return products;
    }

    private static Stretch[] Split(RowStore rows)
    {
        List<Stretch> stretches = [];
        int firstCell = 0;
        for (int next = 1; next <= rows.CellOrder.Length; next++)
        {
            int first = rows.RowsOf(rows.CellOrder[firstCell]).First, end = rows.RowsOf(rows.CellOrder[next - 1]).End;
            if (end - first >= RowsPerStretch || next == rows.CellOrder.Length)
            {
                stretches.Add(new Stretch(rows.CellOrder[firstCell..next], first, end - first));
                firstCell = next;
            }
        }

        return [.. stretches];
    }

    private void WriteProducts(Stretch stretch, ReadOnlySpan<double> values, double[] products)
    {
        (RowWeighting weighting, int size) = (Weighting, Layout.BasisCount);
        foreach (int cell in stretch.Cells)
        {
            (int first, int end) = Rows.RowsOf(cell);
            for (int member = 0; member < size; member++)
            {
                products[(cell * size) + member] =
                    weighting.Product(values.Slice(first - stretch.First, end - first), first, member);
            }
        }
    }
}

/// <summary>Some neighbouring cells, and their rows.</summary>
internal sealed record Stretch(int[] Cells, int First, int Count)
{
    public Range Rows => First..(First + Count);
}
