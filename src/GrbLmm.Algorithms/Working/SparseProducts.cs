using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// Products among mostly sparse columns, in time that goes by their non-zeros and not by the rows. Those of the few
/// full columns, such as the 1 and the label, are kept. Nothing here depends on Q, and threads may share it.
/// </summary>
internal sealed class SparseProducts(RowStatistics statistics, int[] foldOfCell)
{
    // A column with non-zeros in more than one row of this many is read faster in order.
    private const int FullSpacing = 8;
    private const int MostFullColumns = 8;

    // By column a non-zero takes some fifteen times as long as in a sweep, and eleven paths may each want it.
    private const double MostReadByColumn = 0.02;

    private readonly RowStore _rows = statistics.Rows;
    private readonly int _foldCount = foldOfCell.Max() + 1;
    private readonly ConcurrentDictionary<int, Lazy<double[]>> _values = [];
    private readonly ConcurrentDictionary<int, Lazy<double[]>> _cellProducts = [];
    private readonly ConcurrentDictionary<(int Full, int Other), Lazy<double[]>> _byFold = [];
    private readonly ConcurrentBag<double[]> _zeros = [];
    private readonly ConcurrentBag<(double[], double[])> _byCell = [];

    public bool IsFull(int column) => (long)FullSpacing * _rows.LengthOf(column) > _rows.Count;

    /// <summary>Whether few enough of these columns are full.</summary>
    public bool Suit(IEnumerable<int> columns) => columns.Where(IsFull).Distinct().Count() <= MostFullColumns;

    /// <summary>Whether reading these columns one by one is quicker than a sweep over all.</summary>
    public bool AreQuickToRead(IEnumerable<int> columns) =>
        columns.Sum(column => (long)(IsFull(column) ? foldOfCell.Length : _rows.LengthOf(column)))
            <= MostReadByColumn * _rows.Sparse!.NonZeros;

    /// <summary>A full column, by row.</summary>
    public double[] ValuesOf(int full) => full == _rows.Layout.Label ? _rows.Labels
        : full == _rows.Layout.Ones ? statistics.BasisValues[0]
        : _values.GetOrAdd(full, column => new(() => statistics.ColumnValues(column))).Value;

    /// <summary>The products of each cell's random basis with a combination.</summary>
    public double[] CellProducts(Combination combination, double[]? products = null)
    {
        products ??= NewByCell();
        Array.Clear(products);
        foreach ((int column, double weight) in combination.Columns.Zip(combination.Weights))
        {
            if (IsFull(column))
            {
                Vectors.AddScaled(products, CellProductsOf(column), weight);
                continue;
            }

            var adder = new CellAdder(_rows.Groups, statistics.Weighting, weight, products);
            _rows.Visit(column, ref adder);
        }

        return products;
    }

    /// <summary>The weighted product of a column with the random basis times some coefficients by cell.</summary>
    public double WithCells(int column, double[] coefficients)
    {
        if (IsFull(column))
        {
            return Vectors.Dot(CellProductsOf(column), coefficients);
        }

        var reader = new CellReader(_rows.Groups, statistics.Weighting, coefficients);
        _rows.Visit(column, ref reader);
        return reader.Sum;
    }

    /// <summary>The plain weighted products of a combination with some columns, over some folds.</summary>
    public double[] Plain(Combination combination, ReadOnlySpan<int> columns, bool[] folds)
    {
        (int Column, double Weight)[] terms = [.. combination.Columns.Zip(combination.Weights)];
        (int Column, double Weight)[] full = Array.FindAll(terms, term => IsFull(term.Column));
        (int Column, double Weight)[] sparse = Array.FindAll(terms, term => !IsFull(term.Column));
        double[] values = _zeros.TryTake(out double[]? spare) ? spare : new double[_rows.Count];
        foreach ((int column, double weight) in sparse)
        {
            var writer = new Writer(_rows.Groups, _rows.Weights, foldOfCell, folds, weight, values);
            _rows.Visit(column, ref writer);
        }

        double[] result = new double[columns.Length];
        for (int i = 0; i < columns.Length; i++)
        {
            int column = columns[i];
            result[i] = full.Sum(term => term.Weight * Over(term.Column, column, folds));
            result[i] += IsFull(column)
                ? sparse.Sum(term => term.Weight * Over(column, term.Column, folds))
                : _rows.Dot(column, values);
        }

        var eraser = new Eraser(values);
        foreach ((int column, _) in sparse)
        {
            _rows.Visit(column, ref eraser);
        }

        _zeros.Add(values);
        return result;
    }

    /// <summary>The same under M.</summary>
    public double[] Marginal(
        Combination combination, ReadOnlySpan<int> columns, bool[] folds, OneTermAbsorption absorption)
    {
        (double[] products, double[] effects) = _byCell.TryTake(out var spare) ? spare : (NewByCell(), NewByCell());
        absorption.Write(CellProducts(combination, products), folds, effects);
        double[] result = Plain(combination, columns, folds);
        for (int i = 0; i < columns.Length; i++)
        {
            result[i] -= WithCells(columns[i], effects);
        }

        _byCell.Add((products, effects));
        return result;
    }

    private double[] NewByCell() => new double[foldOfCell.Length * _rows.Layout.BasisCount];

    private double[] CellProductsOf(int full) =>
        _cellProducts.GetOrAdd(full, column => new(() => statistics.ProductsByGroup(ValuesOf(column)))).Value;

    private double Over(int full, int other, bool[] folds)
    {
        double[] byFold =
            _byFold.GetOrAdd((full, other), static (pair, self) => new(() => self.ByFold(pair)), this).Value;
        double sum = 0;
        for (int fold = 0; fold < byFold.Length; fold++)
        {
            sum += folds[fold] ? byFold[fold] : 0;
        }

        return sum;
    }

    private double[] ByFold((int Full, int Other) pair)
    {
        double[] sums = new double[_foldCount];
        var summer = new FoldSummer(ValuesOf(pair.Full), _rows.Groups, _rows.Weights, foldOfCell, sums);
        _rows.Visit(pair.Other, ref summer);
        return sums;
    }

    private readonly struct CellAdder(int[] cells, RowWeighting weighting, double scale, double[] products)
        : IEntryVisitor
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Visit(int row, double value)
        {
            double[][] basis = weighting.Basis;
            double weighted = scale * value * weighting.Weights[row];
            int first = cells[row] * basis.Length;
            products[first] += weighted;
            for (int member = 1; member < basis.Length; member++)
            {
                products[first + member] += weighted * basis[member][row];
            }
        }
    }

    private struct CellReader(int[] cells, RowWeighting weighting, double[] coefficients) : IEntryVisitor
    {
        public double Sum { get; private set; }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Visit(int row, double value) =>
            Sum += weighting.Weights[row] * value * weighting.Fitted(row, cells[row], coefficients);
    }

    private readonly struct Writer(
        int[] cells, float[] weights, int[] foldOfCell, bool[] folds, double scale, double[] values) : IEntryVisitor
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Visit(int row, double value)
        {
            if (folds[foldOfCell[cells[row]]])
            {
                values[row] += scale * value * weights[row];
            }
        }
    }

    private readonly struct Eraser(double[] values) : IEntryVisitor
    {
        public void Visit(int row, double value) => values[row] = 0;
    }

    private readonly struct FoldSummer(double[] values, int[] cells, float[] weights, int[] foldOfCell, double[] sums)
        : IEntryVisitor
    {
        public void Visit(int row, double value) => sums[foldOfCell[cells[row]]] += weights[row] * value * values[row];
    }
}
