namespace GrbLmm.Algorithms.Numerics;

/// <summary>
/// Many small symmetric matrices, stored entry by entry so that one vector instruction works on several of them.
/// A batch of vectors is laid out alike: all first components, then all second ones.
/// </summary>
internal sealed class SymmetricBatch(int size, int length)
{
    private readonly double[] _entries = new double[checked(size * (size + 1) / 2 * length)];
    private readonly double[] _scratch = new double[size > 1 ? length : 0];

    public int Size => size;

    public int Length => length;

    public Span<double> this[int a, int b] =>
        _entries.AsSpan((a >= b ? (a * (a + 1) / 2) + b : (b * (b + 1) / 2) + a) * length, length);

    /// <summary>result = this · vectors, matrix by matrix.</summary>
    public void Multiply(Span<double> result, ReadOnlySpan<double> vectors)
    {
        for (int a = 0; a < size; a++)
        {
            Span<double> component = result.Slice(a * length, length);
            Vectors.Multiply(component, this[a, 0], vectors);
            for (int b = 1; b < size; b++)
            {
                Vectors.AddProduct(component, this[a, b], vectors[(b * length)..]);
            }
        }
    }

    /// <summary>The weighted sum of the matrices, row-major.</summary>
    public void Sum(Span<double> result, ReadOnlySpan<double> weights)
    {
        for (int a = 0; a < size; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                result[(a * size) + b] = result[(b * size) + a] = Vectors.Dot(this[a, b], weights);
            }
        }
    }

    /// <summary>Sets each matrix to (source + shift)⁻¹ by the sweep operator. The source may be this batch.</summary>
    /// <param name="source">Positive semi-definite matrices.</param>
    /// <param name="shift">A positive definite matrix, row-major.</param>
    /// <param name="exclusion">Per matrix, 0 to invert it or +∞ to get zeros.</param>
    /// <param name="smallestPivot">A lower bound on the eigenvalues of the shift, which guards against rounding.</param>
    /// <param name="determinants">Receives the determinant of each inverse, unless it is empty.</param>
    public void Invert(SymmetricBatch source, ReadOnlySpan<double> shift, ReadOnlySpan<double> exclusion, double smallestPivot, Span<double> determinants = default)
    {
        for (int a = 1; a < size; a++)
        {
            for (int b = 0; b < a; b++)
            {
                Vectors.Scale(this[a, b], source[a, b], -1, -shift[(a * size) + b]);
            }

            source[a, a].CopyTo(this[a, a]);
        }

        determinants.Fill(1);
        for (int k = 0; k < size; k++)
        {
            Vectors.Reciprocal(this[k, k], k == 0 ? source[0, 0] : this[k, k], exclusion, shift[(k * size) + k], smallestPivot);
            Vectors.Multiply(determinants, determinants, this[k, k]);
            Eliminate(k);
        }
    }

    // Entries off the diagonal, and swept ones on it, carry the opposite sign, so that the last sweep leaves the inverse itself.
    private void Eliminate(int k)
    {
        for (int i = 0; i < size; i++)
        {
            if (i == k)
            {
                continue;
            }

            Vectors.Multiply(_scratch, this[i, k], this[k, k]);
            for (int j = i; j < size; j++)
            {
                if (j != k)
                {
                    Vectors.AddProduct(this[i, j], _scratch, this[j, k], j == i && i > k ? -1 : 1);
                }
            }

            Vectors.Scale(this[i, k], _scratch, -1);
        }
    }
}
