using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// The weighted squares of kept columns, and the part Σ t'Kt that cells absorb, where t holds a column's products
/// with a cell's random basis.
/// </summary>
internal sealed class ColumnSquares(RowStatistics statistics, Lazy<double[]> information, Workers workers)
{
    private const int ColumnsPerJob = 2048;

    // Every t is kept where that takes no more than a quarter of the memory of dense rows.
    private const int FewestRowsPerProduct = 8;

    private readonly int _size = statistics.Layout.BasisCount;
    private double[]? _plain;
    private double[]? _between;
    private double[][]? _products;

    public double[] Plain => _plain ?? Scan(Inverses()).Plain;

    /// <summary>
    /// What each cell's own least-squares fit of its basis would absorb, which is the most that any K does.
    /// </summary>
    public double[] Between => _between ??= Scan(Inverses()).Absorbed;

    public bool KnowsPlain => _plain is not null;

    public bool KeepsProducts => _products is not null;

    /// <summary>Takes the squares that the folds' moments already hold, where the basis is the 1 alone.</summary>
    public void Adopt(IEnumerable<FoldMoments> folds)
    {
        (_plain, _between) = (new double[statistics.Layout.Width], new double[statistics.Layout.Width]);
        foreach (FoldMoments moments in folds)
        {
            Vectors.AddScaled(_plain, moments.Squares, 1);
            Vectors.AddScaled(_between, moments.BetweenGroups, 1);
        }
    }

    /// <summary>From the kept products, every column's with the random basis times some coefficients by cell.</summary>
    public double[] WithCells(double[] coefficients) =>
        Array.ConvertAll(_products!, products => Vectors.Dot(products, coefficients));

    /// <summary>The plain squares less the absorbed, of every column.</summary>
    public double[] Marginal(double[] covariances)
    {
        double[] absorbed = _products is { } products ? FromKept(products, covariances) : Scan(covariances).Absorbed;
        Vectors.Combine(absorbed, Plain, 1, absorbed, -1);
        return absorbed;
    }

    /// <summary>One column's plain and marginal squares.</summary>
    public (double Plain, double Marginal) Of(int column, double[] covariances)
    {
        var sums = new OneColumn(statistics, covariances);
        statistics.Rows.Visit(column, ref sums);
        sums.EndCell();
        return (sums.Squares, sums.Squares - sums.Absorbed);
    }

    private double[] Inverses()
    {
        double[] inverses = [.. information.Value];
        for (int first = 0; first < inverses.Length; first += _size * _size)
        {
            SmallMatrix.Invert(inverses.AsSpan(first, _size * _size), _size);
        }

        return inverses;
    }

    private (double[] Plain, double[] Absorbed) Scan(double[] covariances)
    {
        (RowStore rows, int width) = (statistics.Rows, statistics.Layout.Width);
        int[] cells = rows.CellOrder;

        // Sparse gradients will want the bound. A model that knows its plain squares outlives one Q, so scans recur.
        double[]? inverses = rows.Sparse is not null && _between is null ? Inverses() : null;
        bool keeps = _plain is not null && rows.Sparse is null
            && (long)FewestRowsPerProduct * cells.Length * _size <= rows.Count;
        double[][]? products = keeps
            ? [.. Enumerable.Range(0, width).Select(_ => new double[cells.Length * _size])]
            : null;
        AllColumns[] parts =
            statistics.VisitAllCells(() => new AllColumns(new Sums[width], covariances, inverses, products));

        _products ??= products;
        _between ??= inverses is null ? null : Total(sums => sums.Between);
        _plain ??= Total(sums => sums.Plain);
        return (_plain, Total(sums => sums.Absorbed));

        double[] Total(Func<Sums, double> value)
        {
            double[] total = new double[width];
            foreach (AllColumns part in parts)
            {
                for (int column = 0; column < width; column++)
                {
                    total[column] += value(part.ByColumn[column]);
                }
            }

            return total;
        }
    }

    private double[] FromKept(double[][] products, double[] covariances)
    {
        double[] absorbed = new double[products.Length];
        workers.ForRanges(products.Length, ColumnsPerJob, (first, end) =>
        {
            double[] effects = new double[products[0].Length];
            for (int column = first; column < end; column++)
            {
                RowMajor.MultiplyEach(covariances, products[column], _size, effects);
                absorbed[column] = Vectors.Dot(effects, products[column]);
            }
        });
        return absorbed;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static double Absorbed(ReadOnlySpan<double> products, double[] covariances, int cell) =>
        products.Length == 1
            ? products[0] * covariances[cell] * products[0]
            : SmallMatrix.Bilinear(products, covariances.AsSpan(cell * products.Length * products.Length), products);

    private record struct Sums(double Plain, double Absorbed, double Between);

    private readonly struct AllColumns(Sums[] sums, double[] covariances, double[]? inverses, double[][]? kept)
        : ICellVisitor
    {
        public Sums[] ByColumn => sums;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Visit(int cell, int column, double squares, ReadOnlySpan<double> products)
        {
            ref Sums own = ref sums[column];
            own.Plain += squares;
            own.Absorbed += Absorbed(products, covariances, cell);
            own.Between += inverses is null ? 0 : Absorbed(products, inverses, cell);
            if (kept is not null)
            {
                products.CopyTo(kept[column].AsSpan(cell * products.Length));
            }
        }
    }

    private struct OneColumn(RowStatistics statistics, double[] covariances) : IEntryVisitor
    {
        private readonly int[] _cells = statistics.Rows.Groups;
        private readonly RowWeighting _weighting = statistics.Weighting;
        private readonly double[] _sums = new double[statistics.Weighting.SumCount];
        private int _cell;

        public double Squares { get; private set; }

        public double Absorbed { get; private set; }

        public void Visit(int row, double value)
        {
            if (_cells[row] != _cell)
            {
                EndCell();
                _cell = _cells[row];
            }

            _weighting.Add(row, value, _sums);
        }

        public void EndCell()
        {
            Squares += _sums[0];
            Absorbed += ColumnSquares.Absorbed(_sums.AsSpan(1), covariances, _cell);
            Array.Clear(_sums);
        }
    }
}
