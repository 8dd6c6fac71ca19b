using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace GrbLmm.Algorithms.Numerics;

/// <summary>Symmetric positive semi-definite matrices, row-major. Nothing here throws on a singular one.</summary>
internal static class SmallMatrix
{
    private const double Collinear = 1e-11;

    // Shares of a diagonal entry, and of a trace, that are within a few roundings of 0.
    private const double PivotRounding = 1e-15;
    private const double EigenvalueRounding = 1e-14;

    private const int LargestOnStack = 64;

    /// <summary>
    /// Inverts in place, without allocating. A row that repeats earlier ones gets zeros, which makes the result a
    /// generalised inverse.
    /// </summary>
    /// <returns>The rank.</returns>
    public static int Invert(Span<double> matrix, int size, double collinear = Collinear)
    {
        Span<double> diagonal = size <= LargestOnStack ? stackalloc double[size] : new double[size];
        for (int k = 0; k < size; k++)
        {
            diagonal[k] = matrix[(k * size) + k];
        }

        int rank = 0;
        for (int k = 0; k < size; k++)
        {
            Span<double> pivotRow = matrix.Slice(k * size, size);
            bool independent = pivotRow[k] > collinear * diagonal[k] && pivotRow[k] > 0;
            double reciprocal = independent ? 1 / pivotRow[k] : 0;
            rank += independent ? 1 : 0;
            pivotRow[k] = 1;
            for (int j = 0; j < size; j++)
            {
                pivotRow[j] *= reciprocal;
            }

            for (int i = 0; i < size; i++)
            {
                if (i != k)
                {
                    Span<double> row = matrix.Slice(i * size, size);
                    double factor = row[k];
                    row[k] = 0;
                    Vectors.AddScaled(row, pivotRow, -factor);
                }
            }
        }

        return rank;
    }

    /// <summary>A lower triangular L with LL' equal to the matrix, and a zero column for each dependent row.</summary>
    public static Matrix<double> Cholesky(Matrix<double> matrix, double collinear = PivotRounding)
    {
        double[] lower = matrix.ToRowMajorArray();
        RowMajor.ReplaceByRoot(lower, matrix.RowCount, collinear);
        return Matrix<double>.Build.DenseOfRowMajor(matrix.RowCount, matrix.RowCount, lower);
    }

    /// <summary>left' · matrix · right.</summary>
    public static double Bilinear(ReadOnlySpan<double> left, ReadOnlySpan<double> matrix, ReadOnlySpan<double> right)
    {
        double sum = 0;
        for (int i = 0; i < left.Length; i++)
        {
            for (int j = 0; j < right.Length; j++)
            {
                sum += left[i] * matrix[(i * right.Length) + j] * right[j];
            }
        }

        return sum;
    }

    public static double[] Eigenvalues(Matrix<double> matrix) =>
        matrix.RowCount == 1 ? [matrix[0, 0]] : Decompose(matrix).D.Diagonal().ToArray();

    /// <summary>The matrix with the same eigenvectors and mapped eigenvalues.</summary>
    public static Matrix<double> MapEigenvalues(Matrix<double> matrix, Func<double, double> map)
    {
        if (matrix.RowCount == 1)
        {
            return Matrix<double>.Build.Dense(1, 1, map(matrix[0, 0]));
        }

        Evd<double> decomposition = Decompose(matrix);
        Vector<double> mapped = decomposition.D.Diagonal().Map(map, Zeros.Include);
        Matrix<double> values = Matrix<double>.Build.DenseOfDiagonalVector(mapped);
        return (decomposition.EigenVectors * values).TransposeAndMultiply(decomposition.EigenVectors);
    }

    public static Matrix<double> Square(ReadOnlySpan<double> rowMajor, int size) =>
        Matrix<double>.Build.DenseOfRowMajor(size, size, rowMajor.ToArray());

    public static Matrix<double> Identity(int size) => Matrix<double>.Build.DenseIdentity(size);

    /// <summary>
    /// A lower triangular L, changed only if an eigenvalue of LL' is far below <paramref name="least"/>.
    /// </summary>
    public static Matrix<double> Lifted(Matrix<double> factor, double least)
    {
        Matrix<double> product = factor.TransposeAndMultiply(factor);
        least = Math.Max(least, EigenvalueRounding * product.Trace());
        return Eigenvalues(product).Min() >= least / 2
            ? factor
            : Cholesky(MapEigenvalues(product, value => Math.Max(value, least)));
    }

    public static Matrix<double> BlockDiagonal(Matrix<double>[] blocks)
    {
        int size = blocks.Sum(block => block.RowCount), start = 0;
        Matrix<double> matrix = Matrix<double>.Build.Dense(size, size);
        foreach (Matrix<double> block in blocks)
        {
            matrix.SetSubMatrix(start, start, block);
            start += block.RowCount;
        }

        return matrix;
    }

    private static Evd<double> Decompose(Matrix<double> matrix) =>
        ((matrix + matrix.Transpose()) / 2).Evd(Symmetricity.Symmetric);
}
