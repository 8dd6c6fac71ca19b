using System.Collections.Concurrent;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>M as an operator on kept rows: a combination is written out by row, cleared of effects, and multiplied.</summary>
internal sealed class RowProducts(RowStatistics statistics, IAbsorption absorption, ConcurrentBag<double[]> spareRows, Workers workers)
    : MarginalProducts
{
    private const int ColumnsPerJob = 2048;

    // Ten folds and all rows take one sweep, and no more vectors than this are held at a time.
    private const int VectorsPerSweep = 12;

    // Each factored column costs a pass over the rows whenever Q moves, and this many values are worth that.
    private const int MostFactoredValues = 1 << 22;

    private readonly RowStore _rows = statistics.Rows;
    private readonly ConcurrentBag<double[]> _spare = spareRows;
    private readonly ConcurrentDictionary<int, (double, double)> _squaresByColumn = [];
    private SparseProducts? _sparse;
    private readonly Lazy<(double[] Plain, double[] Marginal)> _squares =
        new(() => AllSquares(statistics, absorption.Covariances, workers));

    public override double[] Diagonal => _squares.Value.Marginal;

    public override int MostFactored => Math.Min(1024, MostFactoredValues / _rows.Count);

    public override bool IsLight => false;

    public override (double Plain, double Marginal) SquaresOf(int column) => _squares.IsValueCreated
        ? (_squares.Value.Plain[column], _squares.Value.Marginal[column])
        : _squaresByColumn.GetOrAdd(column, _ => new ColumnSums(statistics).Of(column, absorption.Covariances));

    public override FoldProducts Over(bool[] folds)
    {
        if (absorption is OneTermAbsorption one && _rows.IsSparse)
        {
            bool[] all = Array.ConvertAll(folds, _ => true);
            LazyInitializer.EnsureInitialized(ref _sparse, () => new(statistics, one, column => Cleared(Combination.Of(column), all)));
        }

        return new Selection(this, folds);
    }

    public override double[][] TimesAll(IReadOnlyList<(FoldProducts Folds, Combination Combination)> requests)
    {
        List<double[]> products = [];
        foreach ((FoldProducts Folds, Combination Combination)[] sweep in requests.Chunk(VectorsPerSweep))
        {
            double[][] cleared =
                workers.Map(sweep.Length, i => Cleared(sweep[i].Combination, ((Selection)sweep[i].Folds).Folds));
            products.AddRange(_rows.DotAll(cleared, workers));
            Array.ForEach(cleared, _spare.Add);
        }

        return [.. products];
    }

    private static (double[], double[]) AllSquares(RowStatistics statistics, double[] covariances, Workers workers)
    {
        int width = statistics.Layout.Width;
        double[] plain = new double[width], marginal = new double[width];
        workers.ForRanges(width, ColumnsPerJob, (first, end) =>
        {
            var sums = new ColumnSums(statistics);
            for (int column = first; column < end; column++)
            {
                (plain[column], marginal[column]) = sums.Of(column, covariances);
            }
        });
        return (plain, marginal);
    }

    // σ²V⁻¹ times the combination, over the folds.
    private double[] Cleared(Combination combination, bool[] folds)
    {
        double[] values = _spare.TryTake(out double[]? spare) ? spare : new double[_rows.Count];
        Array.Clear(values);
        _rows.AddTo(values, combination);
        double[] effects = absorption.Of(statistics.ProductsByGroup(values), folds);
        double[] included = Array.ConvertAll(absorption.FoldOfCell, fold => folds[fold] ? 1.0 : 0);
        (int[] cells, float[] weights, double[][] basis) = (_rows.Groups, _rows.Weights, statistics.BasisValues);
        int size = basis.Length;
        for (int row = 0; row < values.Length; row++)
        {
            int cell = cells[row];
            double value = (included[cell] * values[row]) - effects[cell * size];
            for (int member = 1; member < size; member++)
            {
                value -= basis[member][row] * effects[(cell * size) + member];
            }

            values[row] = weights[row] * value;
        }

        return values;
    }

    private sealed class Selection(RowProducts products, bool[] folds) : FoldProducts
    {
        public bool[] Folds => folds;

        public override double[] Times(Combination combination, ReadOnlySpan<int> columns)
        {
            if (products._sparse is { } sparse && sparse.Suit([.. combination.Columns, .. columns]))
            {
                return sparse.Times(combination, [.. columns], folds);
            }

            double[] cleared = products.Cleared(combination, folds), result = new double[columns.Length];
            for (int i = 0; i < columns.Length; i++)
            {
                result[i] = products._rows.Dot(columns[i], cleared);
            }

            products._spare.Add(cleared);
            return result;
        }
    }

    /// <summary>One column's squares, and its products with the basis of each cell that it touches.</summary>
    private struct ColumnSums(RowStatistics statistics) : IEntryVisitor
    {
        private readonly int[] _cells = statistics.Rows.Groups;
        private readonly float[] _weights = statistics.Rows.Weights;
        private readonly double[][] _basis = statistics.BasisValues;
        private readonly double[] _products = new double[statistics.Groups.Count * statistics.Layout.BasisCount];
        private readonly bool[] _isTouched = new bool[statistics.Groups.Count];
        private readonly List<int> _touched = [];
        private double _squares;

        public void Visit(int row, double value)
        {
            int cell = _cells[row];
            if (!_isTouched[cell])
            {
                _isTouched[cell] = true;
                _touched.Add(cell);
            }

            double weighted = _weights[row] * value;
            _squares += weighted * value;
            _products[cell * _basis.Length] += weighted;
            for (int member = 1; member < _basis.Length; member++)
            {
                _products[(cell * _basis.Length) + member] += weighted * _basis[member][row];
            }
        }

        public (double Plain, double Marginal) Of(int column, double[] covariances)
        {
            statistics.Rows.Visit(column, ref this);
            int size = _basis.Length;
            double squares = _squares, absorbed = 0;
            foreach (int cell in _touched)
            {
                Span<double> products = _products.AsSpan(cell * size, size);
                absorbed += SmallMatrix.Bilinear(products, covariances.AsSpan(cell * size * size), products);
                products.Clear();
                _isTouched[cell] = false;
            }

            _touched.Clear();
            _squares = 0;
            return (squares, squares - absorbed);
        }
    }
}
