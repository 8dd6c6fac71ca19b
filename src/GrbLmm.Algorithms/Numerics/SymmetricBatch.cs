namespace GrbLmm.Algorithms.Numerics;

/// <summary>
/// Many small symmetric matrices, stored entry by entry so that one vector instruction works on several of them.
/// A batch of vectors is laid out alike: all first components, then all second ones.
/// </summary>
internal sealed class SymmetricBatch(int size, int length)
{
    // The matrices are worked through this many at a time, so that all their entries stay in the first-level cache.
    private const int Tile = 256;

    private readonly double[] _entries = new double[checked(size * (size + 1) / 2 * length)];
    private readonly double[] _scratch = new double[size > 1 ? Tile : 0];

    public int Size => size;

    public int Length => length;

    /// <summary>The lower triangle row by row, each entry for all matrices.</summary>
    public ReadOnlySpan<double> Entries => _entries;

    public Span<double> this[int a, int b] =>
        _entries.AsSpan((a >= b ? (a * (a + 1) / 2) + b : (b * (b + 1) / 2) + a) * length, length);

    /// <summary>result = this · vectors, matrix by matrix.</summary>
    public void Multiply(Span<double> result, ReadOnlySpan<double> vectors)
    {
        for (int first = 0, count; first < length; first += count)
        {
            count = TileAt(first);
            for (int a = 0; a < size; a++)
            {
                Span<double> component = result.Slice((a * length) + first, count);
                Vectors.Multiply(component, this[a, 0][first..], vectors[first..]);
                for (int b = 1; b < size; b++)
                {
                    Vectors.AddProduct(component, this[a, b][first..], vectors[((b * length) + first)..]);
                }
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
                double sum = Vectors.Dot(this[a, b], weights);
                result[(a * size) + b] = sum;
                result[(b * size) + a] = sum;
            }
        }
    }

    /// <summary>Sets each matrix to (source + shift)⁻¹ by the sweep operator. The source may be this batch.</summary>
    /// <param name="source">Positive semi-definite matrices.</param>
    /// <param name="shift">A positive definite matrix, row-major.</param>
    /// <param name="exclusion">Per matrix, 0 to invert it or +∞ to get zeros.</param>
    /// <param name="smallestPivot">A lower bound on the shift's eigenvalues, which guards against rounding.</param>
    /// <param name="determinants">Receives the determinant of each inverse, unless it is empty.</param>
    public void Invert(
        SymmetricBatch source,
        ReadOnlySpan<double> shift,
        ReadOnlySpan<double> exclusion,
        double smallestPivot,
        Span<double> determinants = default)
    {
        determinants.Fill(1);
        for (int first = 0, count; first < length; first += count)
        {
            count = TileAt(first);
            for (int a = 1; a < size; a++)
            {
                for (int b = 0; b < a; b++)
                {
                    Vectors.Scale(this[a, b].Slice(first, count), source[a, b][first..], -1, -shift[(a * size) + b]);
                }

                source[a, a].Slice(first, count).CopyTo(this[a, a][first..]);
            }

            for (int k = 0; k < size; k++)
            {
                Span<double> pivots = this[k, k].Slice(first, count);
                ReadOnlySpan<double> diagonal = k == 0 ? source[0, 0][first..] : pivots;
                Vectors.Reciprocal(pivots, diagonal, exclusion[first..], shift[(k * size) + k], smallestPivot);
                if (!determinants.IsEmpty)
                {
                    Vectors.Multiply(determinants.Slice(first, count), determinants[first..], pivots);
                }

                Eliminate(k, first, count);
            }
        }
    }

    private int TileAt(int first) => size == 1 ? length : Math.Min(Tile, length - first);

    // Entries off the diagonal, and swept ones on it, carry the opposite sign, so that the last sweep leaves the
    // inverse itself.
    private void Eliminate(int k, int first, int count)
    {
        for (int i = 0; i < size; i++)
        {
            if (i == k)
            {
                continue;
            }

            Vectors.Multiply(_scratch.AsSpan(0, count), this[i, k][first..], this[k, k][first..]);
            for (int j = i; j < size; j++)
            {
                if (j != k)
                {
                    double sign = j == i && i > k ? -1 : 1;
                    Vectors.AddProduct(this[i, j].Slice(first, count), _scratch, this[j, k][first..], sign);
                }
            }

            Vectors.Scale(this[i, k].Slice(first, count), _scratch, -1);
        }
    }
}
