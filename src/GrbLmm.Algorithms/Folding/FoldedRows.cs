using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>Folded data over kept rows. Each group is a unit, and nothing of size groups × features is stored.</summary>
internal sealed class FoldedRows : FoldedData
{
    private const int ColumnsPerJob = 2048;

    private readonly RowStatistics _statistics;
    private readonly double[] _onesProducts;
    private readonly Lazy<(double[], double[])> _unitNorms;

    public FoldedRows(RowStatistics statistics, int[] foldOfGroup, RandomBasis basis, Workers workers)
        : base(statistics, foldOfGroup, basis)
    {
        _statistics = statistics;
        Units = new UnitTable(statistics, UnitTable.EachGroup(foldOfGroup), basis);
        WorkingBasis = [.. Enumerable.Range(0, basis.RowCount).Select(WorkingValues)];
        _onesProducts = new double[basis.RowCount * Units.Length];
        AddProducts(_onesProducts, Layout.Ones);
        workers.ForRanges(Layout.Width, Math.Min(ColumnsPerJob, (Layout.Width + 7) / 8), SumMoments);
        _unitNorms = new(() =>
        {
            (double[] squares, double[] withOnes) = (new double[Layout.Width], new double[Layout.Width]);
            workers.ForRanges(Layout.Width, ColumnsPerJob, (first, end) => SumUnitNorms(first, end, squares, withOnes));
            return (squares, withOnes);
        });
    }

    public override UnitTable Units { get; }

    public RowStore Rows => _statistics.Rows;

    /// <summary>Each row of the working basis, by data row.</summary>
    public double[][] WorkingBasis { get; }

    /// <summary>‖Z'w‖² and (Z'w)'(Z'1) by column.</summary>
    public (double[] Squares, double[] WithOnes) UnitNorms => _unitNorms.Value;

    public override double[] Products(int column, ReadOnlySpan<int> others, bool[] folds)
    {
        double[] weighted = _statistics.ColumnValues(column);
        for (int row = 0; row < weighted.Length; row++)
        {
            weighted[row] *= folds[FoldOfGroup[Rows.Groups[row]]] ? Rows.Weights[row] : 0;
        }

        return Array.ConvertAll(others.ToArray(), other => Rows.Dot(other, weighted));
    }

    protected override ReadOnlySpan<double> BasisRowProducts(int column, ref double[]? scratch)
    {
        if (column == Layout.Ones)
        {
            return _onesProducts;
        }

        scratch ??= new double[_onesProducts.Length];
        Array.Clear(scratch);
        AddProducts(scratch, column);
        return scratch;
    }

    private void AddProducts(double[] products, int column)
    {
        for (int row = 0; row < Basis.RowCount; row++)
        {
            var visitor = new GroupProductVisitor(Rows, WorkingBasis[row], products, row * Units.Length);
            Rows.Visit(column, ref visitor);
        }
    }

    private double[] WorkingValues(int row)
    {
        double[] values = new double[Rows.Count];
        for (int basis = 0; basis < Layout.BasisCount; basis++)
        {
            Vectors.AddScaled(values, _statistics.BasisValues[basis], Basis[row][basis]);
        }

        return values;
    }

    private void SumMoments(int first, int end)
    {
        var visitor = new GroupMomentVisitor(Rows, FoldOfGroup.Length);
        for (int column = first; column < end; column++)
        {
            Rows.Visit(column, ref visitor);
            foreach (int group in visitor.Touched)
            {
                (double sum, double square) = visitor.Take(group);
                FoldMoments moments = Moments[FoldOfGroup[group]];
                moments.Sums[column] += sum;
                moments.Squares[column] += square;
                moments.BetweenGroups[column] += sum * sum * Units.MeanFactors[group] * Basis[Basis.OnesRow][0];
            }

            visitor.Touched.Clear();
        }
    }

    private void SumUnitNorms(int first, int end, double[] squares, double[] withOnes)
    {
        double[] products = new double[Units.Length];
        for (int a = 0; a < Units.Dimension; a++)
        {
            var adder = new GroupProductVisitor(Rows, WorkingBasis[a], products, 0);
            for (int column = first; column < end; column++)
            {
                var taker = new NormVisitor(Rows, products, _onesProducts, a * Units.Length);
                Rows.Visit(column, ref adder);
                Rows.Visit(column, ref taker);
                squares[column] += taker.Squares;
                withOnes[column] += taker.WithOnes;
            }
        }
    }

    /// <summary>Takes each group's product out at its first row, which leaves 0 for its later ones.</summary>
    private struct NormVisitor(RowStore rows, double[] products, double[] ones, int first) : IEntryVisitor
    {
        private readonly int[] _groups = rows.Groups;

        public double Squares { get; private set; }

        public double WithOnes { get; private set; }

        public void Visit(int row, double value)
        {
            ref double product = ref products[_groups[row]];
            Squares += product * product;
            WithOnes += product * ones[first + _groups[row]];
            product = 0;
        }
    }

    private readonly struct GroupProductVisitor(RowStore rows, double[] basis, double[] products, int first) : IEntryVisitor
    {
        private readonly int[] _groups = rows.Groups;
        private readonly float[] _weights = rows.Weights;

        public void Visit(int row, double value) => products[first + _groups[row]] += _weights[row] * basis[row] * value;
    }

    private readonly struct GroupMomentVisitor(RowStore rows, int groupCount) : IEntryVisitor
    {
        private readonly int[] _groups = rows.Groups;
        private readonly float[] _weights = rows.Weights;
        private readonly (double Sum, double Square)[] _moments = new (double, double)[groupCount];

        public List<int> Touched { get; } = [];

        public void Visit(int row, double value)
        {
            ref (double Sum, double Square) moments = ref _moments[_groups[row]];
            if (moments.Square == 0)
            {
                Touched.Add(_groups[row]);
            }

            moments.Sum += _weights[row] * value;
            moments.Square += _weights[row] * value * value;
        }

        public (double Sum, double Square) Take(int group)
        {
            (double Sum, double Square) moments = _moments[group];
            _moments[group] = default;
            return moments;
        }
    }
}
