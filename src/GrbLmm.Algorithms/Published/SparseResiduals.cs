using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Published;

/// <summary>
/// Residuals over very sparse rows. A column of W'W is made when it is needed, from the few rows in which its variable
/// is not 0. Those of frequent variables are kept.
/// </summary>
internal sealed class SparseResiduals : GramResiduals
{
    private const int MostKeptValues = 1 << 23;

    // Adding up this many non-zeros per column costs about as much as adding a kept column does.
    private const double WorthKeeping = 2;

    // A non-zero costs about this many times as much by column as in a sweep over the rows.
    private const double ScatteredCost = 8;

    private readonly FoldedRows _data;
    private readonly SparseRowStore _rows;
    private readonly Dictionary<int, (double[] Training, double[] HeldOut)> _kept = [];
    private long _readSinceSweep;

    public SparseResiduals(FoldedRows data, SparseRowStore rows, TrainingSet set)
        : base(set, data.UnitNorms.Squares, data.UnitNorms.WithOnes)
    {
        (_data, _rows) = (data, rows);
        double[] trainingSums = new double[set.Layout.Width], heldOutSums = new double[set.Layout.Width];
        for (int fold = 0; fold < data.FoldCount; fold++)
        {
            Vectors.AddScaled(set.Folds[fold] ? trainingSums : heldOutSums, data.Moments[fold].Sums, 1);
        }

        _kept[set.Layout.Ones] = (trainingSums, heldOutSums);
        AddColumn(set.Layout.Label, 1);
    }

    /// <summary>
    /// Whether a typical column of W'W costs less than the pass over rows and scores that <see cref="RowResiduals"/>
    /// makes.
    /// </summary>
    public static bool Suit(SparseRowStore rows)
    {
        double columnCost = rows.MeanRowLength * rows.MeanRowLength * rows.Count / rows.Layout.Width;
        return columnCost <= Math.Max(rows.Count, rows.Layout.Width);
    }

    protected override void AddGramColumn(int column, double amount, double[] training, double[] heldOut)
    {
        int width = training.Length;
        if (!_kept.TryGetValue(column, out (double[] Training, double[] HeldOut) kept))
        {
            bool isFull = 2L * width * _kept.Count > MostKeptValues;
            if (column == Set.Layout.Label || IsRare(column, width) || isFull)
            {
                AddRows(column, amount, training, heldOut);
                return;
            }

            kept = (new double[width], new double[width]);
            _kept[column] = kept;
            AddRows(column, 1, kept.Training, kept.HeldOut);
        }

        Vectors.AddScaled(training, kept.Training, amount);
        Vectors.AddScaled(heldOut, kept.HeldOut, amount);
    }

    protected override double RandomProduct(int column, double[] effects)
    {
        // The 1 is in every row, and its products with the units are stored.
        if (column == Set.Layout.Ones)
        {
            double[]? unused = null;
            return _data.Units.Dot(effects, _data.UnitProducts(column, ref unused));
        }

        _readSinceSweep += _rows.LengthOf(column);
        double product = 0;
        for (int a = 0; a < _data.Units.Dimension; a++)
        {
            var visitor = new EffectProduct(_rows, _data.WorkingBasis[a], effects, a * _data.Units.Length);
            _rows.Visit(column, ref visitor);
            product += visitor.Sum;
        }

        return product;
    }

    protected override bool TryRandomProducts(double[] effects, double[] products)
    {
        if (ScatteredCost * _readSinceSweep < _rows.MeanRowLength * _rows.Count)
        {
            return false;
        }

        _readSinceSweep = 0;
        double[] predictions = new double[_rows.Count];
        for (int row = 0; row < _rows.Count; row++)
        {
            double prediction = 0;
            for (int a = 0; a < _data.Units.Dimension; a++)
            {
                prediction += _data.WorkingBasis[a][row] * effects[(a * _data.Units.Length) + _rows.Groups[row]];
            }

            predictions[row] = _rows.Weights[row] * prediction;
        }

        _rows.DotAll([predictions], new Workers(1))[0].CopyTo(products, 0);
        return true;
    }

    private bool IsRare(int column, int width) => _rows.LengthOf(column) * _rows.MeanRowLength < WorthKeeping * width;

    private void AddRows(int column, double amount, double[] training, double[] heldOut)
    {
        // A rare column's rows lie scattered in memory, and all fit the cache.
        if (column < Set.Layout.Ones && IsRare(column, training.Length))
        {
            Array.ForEach(_rows.ColumnOf(column).Rows, _rows.Prefetch);
        }

        var visitor = new RowAdder(_rows, Set.Units.Counts, amount, training, heldOut);
        _rows.Visit(column, ref visitor);
    }

    private readonly struct RowAdder(
        SparseRowStore rows, double[] counts, double amount, double[] training, double[] heldOut) : IEntryVisitor
    {
        public void Visit(int row, double value) =>
            rows.AddRowTo(counts[rows.Groups[row]] != 0 ? training : heldOut, row, amount * rows.Weights[row] * value);
    }

    private struct EffectProduct(RowStore rows, double[] basis, double[] effects, int first) : IEntryVisitor
    {
        private readonly int[] _groups = rows.Groups;
        private readonly float[] _weights = rows.Weights;

        public double Sum { get; private set; }

        public void Visit(int row, double value) =>
            Sum += _weights[row] * basis[row] * value * effects[first + _groups[row]];
    }
}
