using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// The weighted Gaussian model that boosting sees. A Gaussian label is its own, made in the one pass. For any other
/// it is renewed as the fit moves.
/// </summary>
internal abstract class WorkingModel
{
    private double[]? _information;
    private double[]? _ownInformation;
    private RandomSystem? _system;

    protected WorkingModel(
        GroupedStatistics statistics, RandomDesign design, Unit[] cells, int foldCount, Workers workers)
    {
        (Statistics, Design, Cells, Workers) = (statistics, design, cells, workers);
        AllFolds = [.. Enumerable.Repeat(true, foldCount)];
    }

    public GroupedStatistics Statistics { get; }

    public ColumnLayout Layout => Statistics.Layout;

    public RandomDesign Design { get; }

    /// <summary>The statistics' cells in order, or fewer units that stand for them.</summary>
    public Unit[] Cells { get; }

    /// <summary>Cell after cell, the products of the random basis with itself.</summary>
    public double[] Information => _information ??= UnitTable.InformationOf(Statistics, Cells);

    /// <summary>The same for the statistics' own cells.</summary>
    public double[] InformationByCell => _ownInformation ??=
        Array.Exists(Cells, cell => cell.PseudoGroup is not null) ? UnitTable.InformationOf(Statistics) : Information;

    public bool[] AllFolds { get; }

    public RandomSystem System => _system ??= Design.SystemOf(Cells, Information);

    protected Workers Workers { get; }

    /// <param name="data">The statistics by fold.</param>
    /// <param name="design">The random terms.</param>
    /// <param name="compress">Whether cells may be replaced by fewer units, which changes nothing but speed.</param>
    /// <param name="workers">The threads to use.</param>
    public static WorkingModel Of(FoldedData data, RandomDesign design, bool compress, Workers workers) =>
        data is FoldedSums sums
            ? new SummedModel(sums, design, compress, workers)
            : new RowModel((FoldedRows)data, design, workers);

    /// <summary>The products of each cell's random basis with a combination.</summary>
    public abstract double[] CellProducts(Combination combination);

    /// <summary>The plain weighted products of a combination with some columns, over all rows.</summary>
    public abstract double[] Products(Combination combination, int[] columns);

    /// <summary>
    /// The products under V⁻¹ for Q/σ² = LL'. They hold while <see cref="System"/> keeps that factor.
    /// </summary>
    public abstract MarginalProducts At(Matrix<double> factor);

    /// <summary>The sum over cells of a product of two vectors by cell.</summary>
    public double CellDot(double[] a, double[] b)
    {
        int positive = Cells.Length;
        while (Cells[positive - 1].PseudoGroup?.Negative == true)
        {
            positive--;
        }

        int split = positive * Layout.BasisCount;
        return Vectors.Dot(a.AsSpan(0, split), b) - Vectors.Dot(a.AsSpan(split), b.AsSpan(split));
    }

    /// <summary>Z' times a combination.</summary>
    public double[] EffectProducts(Combination combination) => System.Gather(CellProducts(combination));

    public double Squares(Combination combination) =>
        Vectors.Dot(combination.Weights, Products(combination, combination.Columns));

    public ResidualLikelihood LikelihoodOf(Combination residual, Noise noise) =>
        new(System, EffectProducts(residual), Squares(residual), noise);
}
