namespace GrbLmm.Algorithms.Prediction;

/// <summary>Row-major square matrices that may be singular, in callers' buffers because there is one per group.</summary>
internal static class SmallMatrix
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
    public static void ReplaceByRoot(Span<double> matrix, int size)
    {
        for (int column = 0; column < size; column++)
        {
            Span<double> pivotRow = matrix.Slice(column * size, size);
            double pivot = pivotRow[column] - Dot(pivotRow[..column], pivotRow[..column]);
            pivot = pivot > NegligiblePivot * pivotRow[column] && pivot > 0 ? Math.Sqrt(pivot) : 0;
            pivotRow[column] = pivot;
            pivotRow[(column + 1)..].Clear();
            for (int row = column + 1; row < size; row++)
            {
                ref double entry = ref matrix[(row * size) + column];
                entry = pivot == 0 ? 0 : (entry - Dot(matrix.Slice(row * size, column), pivotRow[..column])) / pivot;
            }
        }
    }

    /// <summary>Replaces b by L⁻¹b, for a lower-triangular L with a positive diagonal.</summary>
    public static void SolveLower(ReadOnlySpan<double> lower, Span<double> vector)
    {
        int size = vector.Length;
        for (int row = 0; row < size; row++)
        {
            vector[row] = (vector[row] - Dot(lower.Slice(row * size, row), vector[..row])) / lower[(row * size) + row];
        }
    }

    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        double sum = 0;
        for (int index = 0; index < left.Length; index++)
        {
            sum += left[index] * right[index];
        }

        return sum;
    }

    /// <summary>target += factor × values.</summary>
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> values)
    {
        for (int index = 0; index < values.Length; index++)
        {
            target[index] += factor * values[index];
        }
    }

    /// <summary>target += factor × vv'.</summary>
    public static void AddOuterProduct(Span<double> target, double factor, ReadOnlySpan<double> vector)
    {
        for (int row = 0; row < vector.Length; row++)
        {
            AddScaled(target[(row * vector.Length)..], factor * vector[row], vector);
        }
    }

    /// <summary>target += factor × Mv.</summary>
    public static void AddProduct(Span<double> target, double factor, ReadOnlySpan<double> matrix, ReadOnlySpan<double> vector)
    {
        for (int row = 0; row < vector.Length; row++)
        {
            target[row] += factor * Dot(matrix.Slice(row * vector.Length, vector.Length), vector);
        }
    }

    /// <summary>v'Mv.</summary>
    public static double QuadraticForm(ReadOnlySpan<double> matrix, ReadOnlySpan<double> vector)
    {
        double sum = 0;
        for (int row = 0; row < vector.Length; row++)
        {
            sum += vector[row] * Dot(matrix.Slice(row * vector.Length, vector.Length), vector);
        }

        return sum;
    }
}
