using System.Buffers;
using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// The products under M of a residual with all of many sparse columns and one term, mostly without a sweep.
/// </summary>
/// <remarks>
/// A cleared residual is a few full columns, some sparse ones, and a fit u of each cell's basis. Products with the full
/// columns are kept, and those with the sparse ones come from the rows that they touch. Products with u are kept for
/// an anchor u₀, together with the label's. u − u₀ is left out wherever Cauchy–Schwarz bounds its effect on a gain.
/// </remarks>
internal sealed class SparseGradients(
    RowStatistics statistics,
    int[] foldOfCell,
    Lazy<double[]> information,
    SparseProducts products,
    ColumnSquares squares,
    Workers workers)
{
    // The most that a column's root gain can be off, as a share of the largest. Learners enter together that are
    // within 29% of it, and the bound is reached only by a column that lives in the same cells as u − u₀.
    private const double Tolerance = 0.2;

    private readonly RowStore _rows = statistics.Rows;
    private readonly SparseRowStore _sparse = statistics.Rows.Sparse!;
    private readonly ColumnLayout _layout = statistics.Layout;
    private readonly int[][] _cellsOfFold = FoldPlan.Members(foldOfCell, foldOfCell.Max() + 1);
    private readonly ConcurrentDictionary<int, Lazy<FoldedVector>> _ofFullColumns = [];
    private readonly Lazy<Scales[]> _scales = new(() => [.. squares.Plain.Zip(squares.Between, Scales.Of)]);
    private (double[] Fit, FoldedVector Products)? _anchor;

    /// <summary>Writes what it can, and says for each request whether it did.</summary>
    /// <param name="requests">Residuals that suit the sparse products. The first may become the anchor.</param>
    /// <param name="absorption">The term.</param>
    public bool[] TryWrite(
        IReadOnlyList<(bool[] Folds, Combination Residual, double[] Result)> requests, OneTermAbsorption absorption)
    {
        bool isLed = _anchor is not null && TryWrite(requests[0], absorption);
        if (!isLed)
        {
            bool[] all = Array.ConvertAll(_cellsOfFold, _ => true);
            double[] fit = CellFit(requests[0].Residual, all, absorption);
            RowWeighting weighting = statistics.Weighting;
            double Cleared(int row) => _rows.Labels[row] + weighting.Fitted(row, _rows.Groups[row], fit);
            _anchor = (fit, Sweep(Cleared, _anchor?.Products));
        }

        return workers.Map(requests.Count, i => (i == 0 && isLed) || TryWrite(requests[i], absorption));
    }

    private bool TryWrite((bool[] Folds, Combination Residual, double[] Result) request, OneTermAbsorption absorption)
    {
        (bool[] folds, Combination residual, double[] result) = request;
        (double[] anchorFit, FoldedVector anchorProducts) = _anchor!.Value;
        Array.Clear(result);
        anchorProducts.AddTo(result, folds, 1);

        // The anchor holds the label, and this leaves the others.
        Combination rest = residual.Minus(Combination.Of(_layout.Label));
        foreach ((int column, double weight) in rest.Columns.Zip(rest.Weights))
        {
            if (!products.IsFull(column))
            {
                AddRowsOf(column, weight, folds, result);
            }
            else if (MemberOf(column) < 0)
            {
                ProductsOf(column).AddTo(result, folds, weight);
            }
        }

        double[] drift = CellFit(residual, folds, absorption);
        Vectors.AddScaled(drift, anchorFit, -1);
        IAbsorption.Within(drift, foldOfCell, folds);
        double distance = Math.Sqrt(Math.Max(
            0, Vectors.Dot(drift, RowMajor.MultiplyEach(information.Value, drift, _layout.BasisCount))));
        if (Doubtful(result, distance) is not { } doubtful)
        {
            return false;
        }

        foreach (int column in doubtful.Union(residual.Columns).Where(column => column < _layout.Ones))
        {
            result[column] += products.WithCells(column, drift);
        }

        int[] others = [_layout.Ones, _layout.Label];
        products.Marginal(residual, others, folds, absorption).CopyTo(result, _layout.Ones);
        return true;
    }

    // The variables whose bound is too wide, or null if they are too many to read.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private List<int>? Doubtful(double[] gradient, double distance)
    {
        ReadOnlySpan<Scales> scales = _scales.Value.AsSpan(0, _layout.VariableCount);
        double largest = 0;
        for (int column = 0; column < scales.Length; column++)
        {
            double rootGain = Math.Abs(gradient[column]) * scales[column].InverseRoot;
            double least = rootGain - (distance * scales[column].OfPlain);
            largest = least > largest ? least : largest;
        }

        List<int> doubtful = [];
        for (int column = 0; column < scales.Length; column++)
        {
            if (distance * scales[column].OfWithin > Tolerance * largest)
            {
                doubtful.Add(column);
            }
        }

        return products.AreQuickToRead(doubtful) ? doubtful : null;
    }

    // u: the residual's own terms in the basis, less what the random effects take.
    private double[] CellFit(Combination residual, bool[] folds, OneTermAbsorption absorption)
    {
        double[] fit = absorption.Of(products.CellProducts(residual), folds);
        Vectors.Scale(fit, fit, -1);
        foreach ((int column, double weight) in residual.Columns.Zip(residual.Weights))
        {
            if (products.IsFull(column) && MemberOf(column) is int member and >= 0)
            {
                for (int entry = member; entry < fit.Length; entry += _layout.BasisCount)
                {
                    fit[entry] += weight;
                }
            }
        }

        return fit;
    }

    // A column's place in the random basis, or −1.
    private int MemberOf(int column) => column == _layout.Ones ? 0
        : column >= _layout.FeatureCount && column < _layout.Ones ? column - _layout.FeatureCount + 1
        : -1;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddRowsOf(int column, double weight, bool[] folds, double[] result)
    {
        (int[] rows, float[] values) = _sparse.ColumnOf(column);
        double[] scales = ArrayPool<double>.Shared.Rent(rows.Length);
        for (int i = 0; i < rows.Length; i++)
        {
            scales[i] = folds[foldOfCell[_rows.Groups[rows[i]]]] ? weight * values[i] * _rows.Weights[rows[i]] : 0;
        }

        _sparse.AddRowsTo(result, rows, scales);
        ArrayPool<double>.Shared.Return(scales);
    }

    private FoldedVector ProductsOf(int full) => _ofFullColumns.GetOrAdd(full, column => new(() =>
    {
        double[] values = products.ValuesOf(column);
        return Sweep(row => values[row], null);
    })).Value;

    private FoldedVector Sweep(Func<int, double> valueOf, FoldedVector? spare)
    {
        double[][] byFold = workers.Map(_cellsOfFold.Length, fold =>
        {
            double[] sums = spare?.ByFold[fold] ?? new double[_layout.Width];
            Array.Clear(sums);
            double[] scales = [];
            foreach (int cell in _cellsOfFold[fold])
            {
                (int first, int end) = _rows.RowsOf(cell);
                scales = scales.Length < end - first ? new double[end - first] : scales;
                for (int row = first; row < end; row++)
                {
                    scales[row - first] = _rows.Weights[row] * valueOf(row);
                }

                _sparse.AddRowsTo(sums, first, scales.AsSpan(0, end - first));
            }

            return sums;
        });
        return new FoldedVector(byFold);
    }

    /// <summary>1/√squares of a column, and the root of its part between cells over all, and over the rest.</summary>
    private readonly record struct Scales(float InverseRoot, float OfPlain, float OfWithin)
    {
        public static Scales Of(double plain, double between) => plain > 0
            ? new(
                (float)(1 / Math.Sqrt(plain)),
                (float)Math.Sqrt(between / plain),
                (float)Math.Sqrt(between / Math.Max(plain - between, 0)))
            : default;
    }

    private sealed class FoldedVector
    {
        private readonly double[] _total;

        public FoldedVector(double[][] byFold)
        {
            ByFold = byFold;
            _total = new double[byFold[0].Length];
            Array.ForEach(byFold, part => Vectors.AddScaled(_total, part, 1));
        }

        public double[][] ByFold { get; }

        // Paths train on most folds, so the others come off the total.
        public void AddTo(double[] result, bool[] folds, double scale)
        {
            Vectors.AddScaled(result, _total, scale);
            for (int fold = 0; fold < ByFold.Length; fold++)
            {
                if (!folds[fold])
                {
                    Vectors.AddScaled(result, ByFold[fold], -scale);
                }
            }
        }
    }
}
