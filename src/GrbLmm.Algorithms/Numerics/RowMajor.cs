namespace GrbLmm.Algorithms.Numerics;

/// <summary>
/// Row-major square matrices that may be singular, in callers' buffers because there is one per group.
/// </summary>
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
            double pivot = pivotRow[column] - ShortDot(pivotRow[..column], pivotRow);
            pivot = pivot > negligible * pivotRow[column] && pivot > 0 ? Math.Sqrt(pivot) : 0;
            pivotRow[column] = pivot;
            pivotRow[(column + 1)..].Clear();
            for (int row = column + 1; row < size; row++)
            {
                ref double entry = ref matrix[(row * size) + column];
                entry = pivot == 0 ? 0 : (entry - ShortDot(matrix.Slice(row * size, column), pivotRow)) / pivot;
            }
        }
    }

    /// <summary>Replaces b by L⁻¹b, for a lower-triangular L with a positive diagonal.</summary>
    public static void SolveLower(ReadOnlySpan<double> lower, Span<double> vector)
    {
        int size = vector.Length;
        for (int row = 0; row < size; row++)
        {
            double known = Vectors.Dot(lower.Slice(row * size, row), vector[..row]);
            vector[row] = (vector[row] - known) / lower[(row * size) + row];
        }
    }

    /// <summary>Each matrix times its vector, where both come one after another.</summary>
    public static double[] MultiplyEach(double[] matrices, double[] vectors, int size, double[]? products = null)
    {
        products ??= new double[vectors.Length];
        if (size == 1)
        {
            Vectors.Multiply(products, matrices, vectors);
            return products;
        }

        for (int first = 0; first < vectors.Length; first += size)
        {
            for (int row = first; row < first + size; row++)
            {
                double sum = 0;
                for (int column = 0; column < size; column++)
                {
                    sum += matrices[(row * size) + column] * vectors[first + column];
                }

                products[row] = sum;
            }
        }

        return products;
    }

    /// <summary>Writes A·M·A', for a square M of the given size.</summary>
    public static void Sandwich(ReadOnlySpan<double> outer, ReadOnlySpan<double> inner, int size, Span<double> result)
    {
        int rows = outer.Length / size;
        for (int a = 0; a < rows; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                result[(a * rows) + b] = result[(b * rows) + a] =
                    SmallMatrix.Bilinear(outer.Slice(a * size, size), inner, outer.Slice(b * size, size));
            }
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
    public static void AddProduct(
        Span<double> target, double factor, ReadOnlySpan<double> matrix, ReadOnlySpan<double> vector)
    {
        for (int row = 0; row < vector.Length; row++)
        {
            target[row] += factor * Vectors.Dot(matrix.Slice(row * vector.Length, vector.Length), vector);
        }
    }

    // A few effects are summed before a vector kernel has been called.
    private static double ShortDot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        const int Long = 16;
        if (a.Length >= Long)
        {
            return Vectors.Dot(a, b);
        }

        double sum = 0;
        for (int i = 0; i < a.Length; i++)
        {
            sum += a[i] * b[i];
        }

        return sum;
    }
}
