using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>Folded data over kept rows. Each group is a unit, and nothing of size groups × features is kept.</summary>
internal sealed class FoldedRows : FoldedData
{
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
        _unitNorms = new(SumUnitNorms);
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

    private (double[] Squares, double[] WithOnes) SumUnitNorms()
    {
        double[][] basis = [.. Enumerable.Range(0, Units.Dimension).Select(effect => Basis[effect].ToArray())];
        double[] ones = _onesProducts.Value, squares = new double[Layout.Width], withOnes = new double[Layout.Width];
        NormVisitor[] parts = _statistics.VisitAllCells(() => new NormVisitor(basis, ones, Units.Length, Layout));
        foreach (NormVisitor part in parts)
        {
            Vectors.AddScaled(squares, part.Squares, 1);
            Vectors.AddScaled(withOnes, part.WithOnes, 1);
        }

        return (squares, withOnes);
    }

    private readonly struct NormVisitor(double[][] basis, double[] ones, int unitCount, ColumnLayout layout)
        : ICellVisitor
    {
        public double[] Squares { get; } = new double[layout.Width];

        public double[] WithOnes { get; } = new double[layout.Width];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Visit(int cell, int column, double squares, ReadOnlySpan<double> products)
        {
            for (int effect = 0; effect < basis.Length; effect++)
            {
                double product = 0;
                for (int member = 0; member < products.Length; member++)
                {
                    product += basis[effect][member] * products[member];
                }

                Squares[column] += product * product;
                WithOnes[column] += product * ones[(effect * unitCount) + cell];
            }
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
