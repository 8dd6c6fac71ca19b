using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// The entries of a lower triangular A with L = SA, where S makes them of order 1 around a given L. A variance of 0 is
/// an ordinary point in them.
/// </summary>
internal sealed class VarianceCoordinates
{
    // As a share of the trace of LL'. It keeps the scale invertible where L is singular.
    private const double LeastRidge = 1e-14;

    private readonly Matrix<double> _scale;
    private readonly (int Row, int Column)[] _entries;

    /// <param name="blocks">The terms.</param>
    /// <param name="factor">The L to measure around.</param>
    /// <param name="information">Σw over the rows, where the rows' own weights average 1.</param>
    public VarianceCoordinates(IReadOnlyList<TermBlock> blocks, Matrix<double> factor, double information)
    {
        _scale = SmallMatrix.BlockDiagonal([.. blocks.Select(block =>
        {
            Matrix<double> own = block.Of(factor);
            double least = Math.Max(block.GroupCount / information, LeastRidge * Math.Pow(own.FrobeniusNorm(), 2));
            return SmallMatrix.Cholesky(own.TransposeAndMultiply(own) + (least * SmallMatrix.Identity(own.RowCount)));
        })]);
        _entries =
        [
            .. from block in blocks
               from row in Enumerable.Range(block.Start, block.Dimension)
               from column in Enumerable.Range(block.Start, row - block.Start + 1)
               select (row, column),
        ];
        Start = Pack(_scale.Solve(factor));
    }

    /// <summary>The point of the given L.</summary>
    public Vector<double> Start { get; }

    /// <summary>L at a point. Further coordinates after its own are ignored.</summary>
    public Matrix<double> FactorAt(Vector<double> point) => _scale * Matrix<double>.Build.DenseOfIndexed(
        _scale.RowCount, _scale.RowCount, _entries.Select((entry, i) => (entry.Row, entry.Column, point[i])));

    /// <summary>Turns a derivative by L into one by the coordinates.</summary>
    public Vector<double> Gradient(Matrix<double> byFactor) => Pack(_scale.TransposeThisAndMultiply(byFactor));

    private Vector<double> Pack(Matrix<double> matrix) =>
        Vector<double>.Build.Dense(_entries.Length, i => matrix[_entries[i].Row, _entries[i].Column]);
}
