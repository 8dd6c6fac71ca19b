namespace GrbLmm.Algorithms.Numerics;

/// <summary>Row-major square matrices that may be singular, in callers' buffers because there is one per group.</summary>
internal static class RowMajor
{
    // A pivot that has lost all but this share of its diagonal entry is rounding error.
    private const double NegligiblePivot = 1e-13;

    public static double[] Root(ReadOnlySpan<double> matrix, int size)
    {
        double[] root = matrix.ToArray();
        ReplaceByRoot(root, size);
        return root;
    }

    /// <summary>Replaces a positive semidefinite matrix by the lower-triangular L for which it equals LL'.</summary>
    public static void ReplaceByRoot(Span<double> matrix, int size, double negligible = NegligiblePivot)
    {
        for (int column = 0; column < size; column++)
        {
            Span<double> pivotRow = matrix.Slice(column * size, size);
            double pivot = pivotRow[column] - Vectors.Dot(pivotRow[..column], pivotRow[..column]);
            pivot = pivot > negligible * pivotRow[column] && pivot > 0 ? Math.Sqrt(pivot) : 0;
            pivotRow[column] = pivot;
            pivotRow[(column + 1)..].Clear();
            for (int row = column + 1; row < size; row++)
            {
                ref double entry = ref matrix[(row * size) + column];
                entry = pivot == 0 ? 0 : (entry - Vectors.Dot(matrix.Slice(row * size, column), pivotRow[..column])) / pivot;
            }
        }
    }

    /// <summary>Replaces b by L⁻¹b, for a lower-triangular L with a positive diagonal.</summary>
    public static void SolveLower(ReadOnlySpan<double> lower, Span<double> vector)
    {
        int size = vector.Length;
        for (int row = 0; row < size; row++)
        {
            vector[row] = (vector[row] - Vectors.Dot(lower.Slice(row * size, row), vector[..row])) / lower[(row * size) + row];
        }
    }

    /// <summary>target += factor × vv'.</summary>
    public static void AddOuterProduct(Span<double> target, double factor, ReadOnlySpan<double> vector)
    {
        for (int row = 0; row < vector.Length; row++)
        {
            Vectors.AddScaled(target.Slice(row * vector.Length, vector.Length), vector, factor * vector[row]);
        }
    }

    /// <summary>target += factor × Mv.</summary>
    public static void AddProduct(Span<double> target, double factor, ReadOnlySpan<double> matrix, ReadOnlySpan<double> vector)
    {
        for (int row = 0; row < vector.Length; row++)
        {
            target[row] += factor * Vectors.Dot(matrix.Slice(row * vector.Length, vector.Length), vector);
        }
    }
}
