using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Inference;

/// <summary>
/// Splits squares under M as an analysis of variance does: between the groups of each term, from the coarsest on, and
/// last within all of them. A term is projected out by making its variance huge.
/// </summary>
internal sealed class Strata
{
    // What is left between the groups of a projected term is one part in this many.
    private const double Huge = 1e3;

    private readonly WorkingModel _model;
    private readonly (Matrix<double> Factor, MarginalProducts Products)[] _levels;
    private readonly double[] _dimensions;
    private readonly double[][] _shares;

    public Strata(InferenceSetup setup)
    {
        _model = setup.Model;
        RandomDesign design = _model.Design;
        int[] order = [.. Enumerable.Range(0, design.Terms.Count).OrderBy(term => design.Terms[term].GroupCount)];
        double[] between = [.. order.Select((term, rank) => DimensionOf(design, term, order[..rank]))];
        _dimensions = [.. between, Math.Max(1, setup.Rows - between.Sum())];

        Matrix<double> factor = setup.End.Variances.Factor;
        _levels = new (Matrix<double>, MarginalProducts)[Count];
        _levels[0] = (factor, setup.Products());
        double[][] squares = [CenteredDiagonal(_levels[0].Products), .. new double[order.Length][]];
        for (int level = 1; level < Count; level++)
        {
            factor = Widened(factor, design.Blocks[order[level - 1]], setup.Information);
            _levels[level] = (factor, _model.At(factor));
            squares[level] = _levels[level].Products.Diagonal;
        }

        _shares = [.. Enumerable.Range(0, _model.Layout.Width)
            .Select(column => Shares(Array.ConvertAll(squares, diagonal => diagonal[column])))];
        _shares[_model.Layout.Ones] = [1, .. new double[order.Length]];
    }

    public int Count => _dimensions.Length;

    /// <summary>The share of a column's squares around its mean that lies in each stratum.</summary>
    public double[] SharesOf(int column) => _shares[column];

    /// <summary>Each stratum's degrees of freedom beside some columns, which take from it by their shares.</summary>
    public double[] DegreesOfFreedom(IReadOnlyList<int> columns) =>
        [.. _dimensions.Select((dimension, stratum) => dimension - columns.Sum(column => _shares[column][stratum]))];

    /// <summary>For each of some residuals, its squares in each stratum.</summary>
    public double[][] Squares(Combination[] residuals)
    {
        double[][] byLevel = Array.ConvertAll(_levels, level =>
        {
            _model.System.SetFactor(level.Factor);
            FoldProducts all = level.Products.Over(_model.AllFolds);
            return Array.ConvertAll(
                residuals, residual => Vectors.Dot(residual.Weights, all.Times(residual, residual.Columns)));
        });
        return [.. residuals.Select((_, index) => Differences(Array.ConvertAll(byLevel, squares => squares[index])))];
    }

    // A term's effects, less the intercepts of the finest earlier term that it is nested in.
    private static double DimensionOf(RandomDesign design, int term, int[] earlier)
    {
        int shared = earlier
            .Where(outer => design.Terms[term].Basis.HasIntercept && design.Terms[outer].Basis.HasIntercept)
            .Where(outer => design.Structure!.IsNestedIn(term, outer))
            .Select(outer => design.Terms[outer].GroupCount)
            .LastOrDefault();
        return (design.Blocks[term].GroupCount * design.Blocks[term].Dimension) - shared;
    }

    private static Matrix<double> Widened(Matrix<double> factor, TermBlock block, double information)
    {
        Matrix<double> own = block.Of(factor), widened = factor.Clone();
        Matrix<double> ofGroupMean = SmallMatrix.Identity(block.Dimension) * (block.GroupCount / information);
        widened.SetSubMatrix(
            block.Start, block.Start, SmallMatrix.Cholesky(Huge * (own.TransposeAndMultiply(own) + ofGroupMean)));
        return widened;
    }

    private static double[] Differences(double[] byLevel) =>
        [.. byLevel.Select((squares, level) => Math.Max(0, squares - byLevel.ElementAtOrDefault(level + 1)))];

    private static double[] Shares(double[] byLevel)
    {
        double[] parts = Differences(byLevel);
        double total = parts.Sum();
        return Array.ConvertAll(parts, part => total > 0 ? part / total : 0);
    }

    private double[] CenteredDiagonal(MarginalProducts products)
    {
        int ones = _model.Layout.Ones;
        double[] totals = products.TimesAll([(products.Over(_model.AllFolds), Combination.Of(ones))])[0];
        double[] diagonal = [.. products.Diagonal];
        Vectors.AddProduct(diagonal, totals, totals, -1 / totals[ones]);
        return diagonal;
    }
}
