using System.Collections.Concurrent;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// Products under M among mostly sparse columns and one term, in time that goes by their non-zeros and not by the rows.
/// The few full columns, such as the 1 and the label, are cleared of their effects once for all folds.
/// </summary>
/// <param name="statistics">The rows.</param>
/// <param name="absorption">The term.</param>
/// <param name="clearedOf">σ²V⁻¹ times a column, over all rows.</param>
internal sealed class SparseProducts(RowStatistics statistics, OneTermAbsorption absorption, Func<int, double[]> clearedOf)
{
    // A column with non-zeros in more than one row of this many is read faster in order.
    private const int FullSpacing = 8;
    private const int MostFullColumns = 6;

    private readonly RowStore _rows = statistics.Rows;
    private readonly int _foldCount = absorption.FoldOfCell.Max() + 1;
    private readonly ConcurrentDictionary<int, Lazy<double[]>> _cleared = [];
    private readonly ConcurrentDictionary<(int Full, int Other), double[]> _byFold = [];
    private readonly ConcurrentBag<double[]> _zeros = [];

    /// <summary>Whether few enough of these columns are full.</summary>
    public bool Suit(IEnumerable<int> columns) => columns.Where(IsFull).Distinct().Count() <= MostFullColumns;

    public double[] Times(Combination combination, int[] columns, bool[] folds)
    {
        ILookup<bool, (int Column, double Weight)> terms = combination.Columns.Zip(combination.Weights).ToLookup(term => IsFull(term.First));
        double[] values = _zeros.TryTake(out double[]? spare) ? spare : new double[_rows.Count];
        double[] cellProducts = new double[statistics.Groups.Count * statistics.Layout.BasisCount];
        foreach ((int column, double weight) in terms[false])
        {
            var writer = new Writer(statistics, weight, values, cellProducts);
            _rows.Visit(column, ref writer);
        }

        double[] effects = absorption.Of(cellProducts, folds), result = new double[columns.Length];
        for (int i = 0; i < columns.Length; i++)
        {
            int column = columns[i];
            result[i] = terms[true].Sum(term => term.Weight * Over(term.Column, column, folds));
            if (IsFull(column))
            {
                result[i] += terms[false].Sum(term => term.Weight * Over(column, term.Column, folds));
                continue;
            }

            var reader = new Reader(statistics, values, effects, absorption.FoldOfCell, folds);
            _rows.Visit(column, ref reader);
            result[i] += reader.Sum;
        }

        var eraser = new Eraser(values);
        foreach ((int column, _) in terms[false])
        {
            _rows.Visit(column, ref eraser);
        }

        _zeros.Add(values);
        return result;
    }

    private bool IsFull(int column) => (long)FullSpacing * _rows.LengthOf(column) > _rows.Count;

    private double Over(int full, int other, bool[] folds)
    {
        double[] byFold = _byFold.GetOrAdd((full, other), ByFold);
        double sum = 0;
        for (int fold = 0; fold < byFold.Length; fold++)
        {
            sum += folds[fold] ? byFold[fold] : 0;
        }

        return sum;
    }

    private double[] ByFold((int Full, int Other) pair)
    {
        double[] cleared = _cleared.GetOrAdd(pair.Full, column => new(() => clearedOf(column))).Value, sums = new double[_foldCount];
        var summer = new FoldSummer(cleared, _rows.Groups, absorption.FoldOfCell, sums);
        _rows.Visit(pair.Other, ref summer);
        return sums;
    }

    private readonly struct Writer(RowStatistics statistics, double scale, double[] values, double[] cellProducts) : IEntryVisitor
    {
        public void Visit(int row, double value)
        {
            double[][] basis = statistics.BasisValues;
            values[row] += scale * value;
            double weighted = scale * value * statistics.Rows.Weights[row];
            int first = statistics.Rows.Groups[row] * basis.Length;
            for (int member = 0; member < basis.Length; member++)
            {
                cellProducts[first + member] += member == 0 ? weighted : weighted * basis[member][row];
            }
        }
    }

    private struct Reader(RowStatistics statistics, double[] values, double[] effects, int[] foldOfCell, bool[] folds) : IEntryVisitor
    {
        public double Sum { get; private set; }

        public void Visit(int row, double value)
        {
            double[][] basis = statistics.BasisValues;
            int cell = statistics.Rows.Groups[row];
            double left = (folds[foldOfCell[cell]] ? values[row] : 0) - effects[cell * basis.Length];
            for (int member = 1; member < basis.Length; member++)
            {
                left -= basis[member][row] * effects[(cell * basis.Length) + member];
            }

            Sum += statistics.Rows.Weights[row] * value * left;
        }
    }

    private readonly struct Eraser(double[] values) : IEntryVisitor
    {
        public void Visit(int row, double value) => values[row] = 0;
    }

    private readonly struct FoldSummer(double[] cleared, int[] cells, int[] foldOfCell, double[] sums) : IEntryVisitor
    {
        public void Visit(int row, double value) => sums[foldOfCell[cells[row]]] += value * cleared[row];
    }
}
