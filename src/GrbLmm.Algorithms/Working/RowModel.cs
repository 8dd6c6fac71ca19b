using System.Collections.Concurrent;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// A working model on kept rows, for data so wide that W'W is never formed. It keeps what Q leaves alone.
/// </summary>
internal sealed class RowModel : WorkingModel
{
    private readonly int[] _foldOfCell;

    public RowModel(RowStatistics rows, int[] foldOfCell, RandomDesign design, Workers workers)
        : base(rows, design, UnitTable.EachGroup(foldOfCell), foldOfCell.Max() + 1, workers)
    {
        (Rows, _foldOfCell) = (rows, foldOfCell);
        var information = new Lazy<double[]>(() => Information);
        ColumnSquares = new ColumnSquares(rows, information, workers);
        if (rows.Rows.Sparse is not null)
        {
            Sparse = new SparseProducts(rows, foldOfCell);
            SparseGradients = new SparseGradients(rows, foldOfCell, information, Sparse, ColumnSquares, workers);
        }
    }

    public RowModel(FoldedRows data, RandomDesign design, Workers workers)
        : this((RowStatistics)data.Statistics, data.FoldOfGroup, design, workers)
    {
        if (Layout.SlopeCount == 0)
        {
            ColumnSquares.Adopt(data.Moments);
        }
    }

    public RowStatistics Rows { get; }

    public ColumnSquares ColumnSquares { get; }

    /// <summary>Null for dense rows, as <see cref="SparseGradients"/> is.</summary>
    public SparseProducts? Sparse { get; }

    public SparseGradients? SparseGradients { get; }

    /// <summary>Vectors by row are large, and needed again at every Q.</summary>
    public ConcurrentBag<double[]> SpareRows { get; } = [];

    public override double[] CellProducts(Combination combination) =>
        Sparse?.Suit(combination.Columns) == true ? Sparse.CellProducts(combination) : Rows.GroupProducts(combination);

    public override double[] Products(Combination combination, int[] columns) =>
        Sparse?.Suit([.. combination.Columns, .. columns]) == true
            ? Sparse.Plain(combination, columns, AllFolds)
            : Rows.Products(combination, columns);

    public override MarginalProducts At(Matrix<double> factor)
    {
        System.SetFactor(factor);
        IAbsorption absorption = System is SeveralTermSystem several
            ? new JointAbsorption(
                several, Information, JointFolds.Deal(Design, Statistics.Plan, AllFolds.Length), Layout.BasisCount)
            : new OneTermAbsorption(System.CellCovariances(), _foldOfCell, Layout.BasisCount);
        return new RowProducts(this, absorption, Workers);
    }
}
