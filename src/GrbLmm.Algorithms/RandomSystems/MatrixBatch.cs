using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// A small matrix for each of some consecutive groups, stored entry by entry so that arithmetic runs across the groups.
/// </summary>
internal sealed class MatrixBatch(int rows, int columns, int count)
{
    // Keeps a batch in the cache and off the large object heap.
    private const int ValuesPerBatch = 4096;
    private const int FewestGroups = 16;

    private readonly double[] _values = new double[rows * columns * count];

    public int Rows => rows;

    public int Columns => columns;

    public int Count => count;

    public Span<double> this[int row, int column] => _values.AsSpan(((row * columns) + column) * count, count);

    public static MatrixBatch operator +(MatrixBatch left, MatrixBatch right) => left.Plus(right, 1);

    public static MatrixBatch operator -(MatrixBatch left, MatrixBatch right) => left.Plus(right, -1);

    public static MatrixBatch operator *(MatrixBatch left, MatrixBatch right) =>
        Product(left.Rows, left.Columns, right.Columns, left.Count, (sum, i, k, j) =>
            Vectors.AddProduct(sum[i, j], left[i, k], right[k, j]));

    public static MatrixBatch operator *(Matrix<double> left, MatrixBatch right) =>
        Product(left.RowCount, right.Rows, right.Columns, right.Count, (sum, i, k, j) =>
            Vectors.AddScaled(sum[i, j], right[k, j], left[i, k]));

    public static MatrixBatch operator *(MatrixBatch left, Matrix<double> right) =>
        Product(left.Rows, left.Columns, right.ColumnCount, left.Count, (sum, i, k, j) =>
            Vectors.AddScaled(sum[i, j], left[i, k], right[k, j]));

    /// <summary>How many groups to take at once, for matrices of this size.</summary>
    public static int GroupsFor(int size) => Math.Max(FewestGroups, ValuesPerBatch / (size * size));

    /// <summary>Takes square row-major matrices from <paramref name="first"/> on, or those that a map names.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static MatrixBatch Load(double[] matrices, int size, int first, int end, int[]? map = null)
    {
        var batch = new MatrixBatch(size, size, end - first);
        for (int at = 0; at < size * size; at++)
        {
            Span<double> entries = batch[at / size, at % size];
            for (int i = 0; i < entries.Length; i++)
            {
                int group = map is null ? first + i : map[first + i];
                entries[i] = matrices[(group * size * size) + at];
            }
        }

        return batch;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Store(double[] matrices, int first)
    {
        int area = rows * columns;
        for (int at = 0; at < area; at++)
        {
            ReadOnlySpan<double> entries = this[at / columns, at % columns];
            for (int i = 0; i < entries.Length; i++)
            {
                matrices[((first + i) * area) + at] = entries[i];
            }
        }
    }

    public MatrixBatch Transpose()
    {
        var result = new MatrixBatch(columns, rows, count);
        for (int at = 0; at < rows * columns; at++)
        {
            this[at / columns, at % columns].CopyTo(result[at % columns, at / columns]);
        }

        return result;
    }

    /// <summary>I + factor × this.</summary>
    public MatrixBatch AddedToIdentity(double factor)
    {
        var result = new MatrixBatch(rows, rows, count);
        for (int at = 0; at < rows * rows; at++)
        {
            (int i, int j) = Math.DivRem(at, rows);
            Vectors.Scale(result[i, j], this[i, j], factor, i == j ? 1 : 0);
        }

        return result;
    }

    public Matrix<double> Sum()
    {
        double[] ones = new double[count];
        Array.Fill(ones, 1);
        return Matrix<double>.Build.Dense(rows, columns, (i, j) => Vectors.Dot(this[i, j], ones));
    }

    /// <summary>Inverts matrices that are at least I, in place, and sums their log-determinants.</summary>
    public double Invert()
    {
        double logDeterminant = 0;
        double[] factors = new double[count];
        for (int k = 0; k < rows; k++)
        {
            Vectors.Reciprocal(factors, this[k, k], new double[count], 0, floor: 1);
            logDeterminant -= SumOfLogs(factors);
            this[k, k].Fill(1);
            for (int j = 0; j < rows; j++)
            {
                Vectors.Multiply(this[k, j], this[k, j], factors);
            }

            for (int i = 0; i < rows; i++)
            {
                if (i != k)
                {
                    this[i, k].CopyTo(factors);
                    this[i, k].Clear();
                    for (int j = 0; j < rows; j++)
                    {
                        Vectors.AddProduct(this[i, j], this[k, j], factors, -1);
                    }
                }
            }
        }

        return logDeterminant;
    }

    // Of values in (0, 1]. A logarithm costs as much as twenty products, so it is taken only near underflow.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double SumOfLogs(double[] values)
    {
        const double NearUnderflow = 1e-150;
        double sum = 0, product = 1;
        foreach (double value in values)
        {
            product *= value;
            if (product < NearUnderflow)
            {
                sum += Math.Log(product);
                product = 1;
            }
        }

        return sum + Math.Log(product);
    }

    private static MatrixBatch Product(
        int rows, int inner, int columns, int count, Action<MatrixBatch, int, int, int> addTerm)
    {
        var result = new MatrixBatch(rows, columns, count);
        for (int at = 0; at < rows * columns; at++)
        {
            for (int k = 0; k < inner; k++)
            {
                addTerm(result, at / columns, k, at % columns);
            }
        }

        return result;
    }

    private MatrixBatch Plus(MatrixBatch other, double factor)
    {
        var result = new MatrixBatch(rows, columns, count);
        Vectors.Combine(result._values, _values, 1, other._values, factor);
        return result;
    }
}
