using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// M as an operator on kept rows: a combination is written out by row, cleared of effects, and multiplied.
/// </summary>
internal sealed class RowProducts(RowModel model, IAbsorption absorption, Workers workers) : MarginalProducts
{
    // Ten folds and all rows take one sweep. After a renewal they have two vectors each, which go together if small.
    private const int FewestPerSweep = 12;
    private const int MostPerSweep = 32;
    private const int SweptValues = 1 << 22;

    // Each factored column costs a pass over the rows whenever Q moves, and this many values are worth that.
    private const int MostFactoredValues = 1 << 22;

    // A sweep over fewer non-zeros takes milliseconds, so there every gradient is exact.
    private const int ManyNonZeros = 1 << 20;

    private readonly RowStore _rows = model.Rows.Rows;
    private readonly SparseProducts? _sparse = absorption is OneTermAbsorption ? model.Sparse : null;
    private readonly ConcurrentDictionary<int, (double, double)> _squaresByColumn = [];
    private readonly Lazy<double[]> _diagonal = new(() => model.ColumnSquares.Marginal(absorption.Covariances));

    public override double[] Diagonal => _diagonal.Value;

    public override int MostFactored => Math.Min(FactoredLimit, MostFactoredValues / _rows.Count);

    public override bool IsLight => false;

    [MemberNotNullWhen(true, nameof(_sparse))]
    private bool AvoidsSweeps => _sparse is not null && _rows.Sparse!.NonZeros >= ManyNonZeros;

    public override (double Plain, double Marginal) SquaresOf(int column) => _diagonal.IsValueCreated
        ? (model.ColumnSquares.Plain[column], Diagonal[column])
        : _squaresByColumn.GetOrAdd(column, _ => model.ColumnSquares.Of(column, absorption.Covariances));

    // Whatever Q is, the effects and the basis leave a column between its squares within cells and all its squares.
    public override RoughDiagonal? RoughDiagonalAfter(int[] forced, double factor)
    {
        if (!AvoidsSweeps || Array.Exists(forced, column => column < _rows.Layout.FeatureCount))
        {
            return null;
        }

        double[] plain = model.ColumnSquares.Plain, within = new double[plain.Length];
        Vectors.Combine(within, plain, 1, model.ColumnSquares.Between, -1);
        bool IsTooRough(int column) => plain[column] > factor * within[column];
        int[] others = [.. Enumerable.Range(0, _rows.Layout.Ones).Where(IsTooRough)];
        return _sparse.AreQuickToRead(others) && _sparse.Suit([.. forced, .. others]) ? new(within, others) : null;
    }

    public override FoldProducts Over(bool[] folds) => new Selection(this, folds);

    public override double[][] TimesAll(IReadOnlyList<(FoldProducts Folds, Combination Combination)> requests)
    {
        if (requests is [(FoldProducts folds, Combination only)] && FromCells(only, FoldsOf(folds)) is { } quick)
        {
            return [quick];
        }

        List<double[]> products = [];
        int perSweep = Math.Clamp(SweptValues / _rows.Count, FewestPerSweep, MostPerSweep);
        foreach ((FoldProducts Folds, Combination Combination)[] sweep in requests.Chunk(perSweep))
        {
            double[][] cleared = workers.Map(sweep.Length, i => Cleared(sweep[i].Combination, FoldsOf(sweep[i].Folds)));
            products.AddRange(_rows.DotAll(cleared, workers));
            Array.ForEach(cleared, model.SpareRows.Add);
        }

        return [.. products];
    }

    public override void WriteGradients(GradientRequest[] requests)
    {
        if (AvoidsSweeps && Array.TrueForAll(requests, request => _sparse.Suit(request.Residual.Columns)))
        {
            bool[] isWritten = model.SparseGradients!.TryWrite(
                Array.ConvertAll(requests, request => (FoldsOf(request.Folds), request.Residual, request.Result)),
                (OneTermAbsorption)absorption);
            requests = [.. requests.Where((_, i) => !isWritten[i])];
        }

        base.WriteGradients(requests);
    }

    // One column is not worth a scan of all.
    protected override double PlainOf(int column) =>
        model.ColumnSquares.KnowsPlain ? model.ColumnSquares.Plain[column] : base.PlainOf(column);

    private static bool[] FoldsOf(FoldProducts products) => ((Selection)products).Folds;

    // The 1 and its effects both lie in the random basis, so the cells' products are enough where they are kept.
    private double[]? FromCells(Combination combination, bool[] folds)
    {
        if (combination is not { Columns: [int column], Weights: [1] } || column != _rows.Layout.Ones
            || absorption is not OneTermAbsorption || !model.ColumnSquares.KeepsProducts)
        {
            return null;
        }

        double[] left = absorption.Of(model.CellProducts(combination), folds);
        Vectors.Scale(left, left, -1);
        for (int cell = 0; cell < absorption.FoldOfCell.Length; cell++)
        {
            left[cell * _rows.Layout.BasisCount] += folds[absorption.FoldOfCell[cell]] ? 1 : 0;
        }

        return model.ColumnSquares.WithCells(left);
    }

    // σ²V⁻¹ times the combination, over the folds.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private double[] Cleared(Combination combination, bool[] folds)
    {
        double[] values = model.SpareRows.TryTake(out double[]? spare) ? spare : new double[_rows.Count];
        Array.Clear(values);
        _rows.AddTo(values, combination);
        double[] effects = absorption.Of(model.Rows.ProductsByGroup(values), folds);
        double[] included = Array.ConvertAll(absorption.FoldOfCell, fold => folds[fold] ? 1.0 : 0);
        (int[] cells, float[] weights, double[][] basis) = (_rows.Groups, _rows.Weights, model.Rows.BasisValues);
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

    private double[] Times(Combination combination, ReadOnlySpan<int> columns, bool[] folds)
    {
        if (_sparse is not null && _sparse.Suit([.. combination.Columns, .. columns]))
        {
            return _sparse.Marginal(combination, columns, folds, (OneTermAbsorption)absorption);
        }

        double[] cleared = Cleared(combination, folds), result = new double[columns.Length];
        for (int i = 0; i < columns.Length; i++)
        {
            result[i] = _rows.Dot(columns[i], cleared);
        }

        model.SpareRows.Add(cleared);
        return result;
    }

    private sealed class Selection(RowProducts products, bool[] folds) : FoldProducts
    {
        public bool[] Folds => folds;

        public override double[] Times(Combination combination, ReadOnlySpan<int> columns) =>
            products.Times(combination, columns, folds);
    }
}
