using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>Folded data over kept rows. Each group is a unit, and nothing of size groups × features is kept.</summary>
internal sealed class FoldedRows : FoldedData
{
    private const int ColumnsPerJob = 2048;

    private readonly RowStatistics _statistics;
    private readonly Lazy<double[][]> _workingBasis;
    private readonly Lazy<double[]> _onesProducts;
    private readonly Lazy<(double[], double[])> _unitNorms;

    public FoldedRows(RowStatistics statistics, int[] foldOfGroup, RandomBasis basis, Workers workers)
        : base(statistics, foldOfGroup, basis)
    {
        _statistics = statistics;
        Units = new UnitTable(statistics, UnitTable.EachGroup(foldOfGroup), basis);
        _workingBasis = new(() => [.. Enumerable.Range(0, basis.RowCount).Select(WorkingValues)]);
        _onesProducts = new(() => AddProducts(new double[basis.RowCount * Units.Length], Layout.Ones));
        int[][] cellsOfFold = FoldPlan.Members(foldOfGroup, FoldCount);
        workers.For(FoldCount, fold => Rows.VisitCells(
            cellsOfFold[fold], statistics.BasisValues[..1], new MomentVisitor(Moments[fold], Units, basis)));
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
    public double[][] WorkingBasis => _workingBasis.Value;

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
            return _onesProducts.Value;
        }

        scratch ??= new double[Basis.RowCount * Units.Length];
        Array.Clear(scratch);
        return AddProducts(scratch, column);
    }

    private double[] AddProducts(double[] products, int column)
    {
        for (int row = 0; row < Basis.RowCount; row++)
        {
            var visitor = new GroupProductVisitor(Rows, WorkingBasis[row], products, row * Units.Length);
            Rows.Visit(column, ref visitor);
        }

        return products;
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

    private void SumUnitNorms(int first, int end, double[] squares, double[] withOnes)
    {
        double[] products = new double[Units.Length];
        for (int a = 0; a < Units.Dimension; a++)
        {
            var adder = new GroupProductVisitor(Rows, WorkingBasis[a], products, 0);
            for (int column = first; column < end; column++)
            {
                var taker = new NormVisitor(Rows, products, _onesProducts.Value, a * Units.Length);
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

    private readonly struct GroupProductVisitor(RowStore rows, double[] basis, double[] products, int first)
        : IEntryVisitor
    {
        private readonly int[] _groups = rows.Groups;
        private readonly float[] _weights = rows.Weights;

        public void Visit(int row, double value) =>
            products[first + _groups[row]] += _weights[row] * basis[row] * value;
    }

    private readonly struct MomentVisitor(FoldMoments moments, UnitTable units, RandomBasis basis) : ICellVisitor
    {
        private readonly double[] _meanFactors = units.MeanFactors;
        private readonly double _onesWeight = basis[basis.OnesRow][0];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Visit(int cell, int column, double squares, ReadOnlySpan<double> products)
        {
            double sum = products[0];
            moments.Sums[column] += sum;
            moments.Squares[column] += squares;
            moments.BetweenGroups[column] += sum * sum * _meanFactors[cell] * _onesWeight;
        }
    }
}
