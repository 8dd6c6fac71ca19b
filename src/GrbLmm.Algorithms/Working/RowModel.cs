using System.Collections.Concurrent;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Working;

/// <summary>A working model on kept rows, for data so wide that W'W is never formed.</summary>
internal sealed class RowModel(RowStatistics rows, int[] foldOfCell, RandomDesign design, Workers workers)
    : WorkingModel(rows, design, UnitTable.EachGroup(foldOfCell), foldOfCell.Max() + 1, workers)
{
    // Vectors by row are large, and needed again at every Q.
    private readonly ConcurrentBag<double[]> _spareRows = [];

    public override double[] CellProducts(Combination combination) => rows.GroupProducts(combination);

    public override double[] Products(Combination combination, int[] columns) => rows.Products(combination, columns);

    public override MarginalProducts At(Matrix<double> factor)
    {
        System.SetFactor(factor);
        IAbsorption absorption = System is SeveralTermSystem several
            ? new JointAbsorption(several, Information, JointFolds.Deal(Design, Statistics.Plan, AllFolds.Length), Layout.BasisCount)
            : new OneTermAbsorption(System.CellCovariances(), foldOfCell, Layout.BasisCount);
        return new RowProducts(rows, absorption, _spareRows, Workers);
    }
}
