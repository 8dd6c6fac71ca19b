namespace GrbLmm.Algorithms.Numerics;

/// <summary>
/// The Cholesky factor L of a Gram matrix that grows by a column at a time. A column that repeats earlier ones is
/// left out of every solution.
/// </summary>
internal sealed class GrowingCholesky
{
    // A column that keeps less than this share of its squared length, after those before it, repeats them.
    private const double Collinear = 1e-11;

    // Row i has i + 1 entries, of which the last is the diagonal's reciprocal, or 0 for a repeating column.
    private readonly List<double[]> _rows = [];

    public int Size => _rows.Count;

    public bool IsIndependent(int position) => _rows[position][position] > 0;

    /// <summary>Adds a column, and takes over its array.</summary>
    /// <param name="products">Its products with the earlier columns, and last with itself.</param>
    /// <param name="rounding">The squared length below which it is rounding error.</param>
    public void Add(double[] products, double rounding)
    {
        Span<double> earlier = products.AsSpan(0, Size);
        SolveLower(earlier);
        double pivot = products[^1] - Vectors.Dot(earlier, earlier);
        bool independent = pivot > Math.Max(Collinear * products[^1], rounding);
        products[^1] = independent ? 1 / Math.Sqrt(pivot) : 0;
        _rows.Add(products);
    }

    /// <summary>Replaces b by L⁻¹b, for as many leading columns as b has entries.</summary>
    public void SolveLower(Span<double> vector)
    {
        for (int i = 0; i < vector.Length; i++)
        {
            double[] row = _rows[i];
            vector[i] = (vector[i] - Vectors.Dot(vector[..i], row)) * row[i];
        }
    }

    /// <summary>Replaces b by (LL')⁻¹b, for as many leading columns as b has entries.</summary>
    public void Solve(Span<double> vector)
    {
        SolveLower(vector);
        for (int i = vector.Length - 1; i >= 0; i--)
        {
            double[] row = _rows[i];
            vector[i] *= row[i];
            Vectors.AddScaled(vector[..i], row, -vector[i]);
        }
    }

    /// <summary>A diagonal entry of (LL')⁻¹.</summary>
    public double InverseDiagonal(int position)
    {
        double[] column = new double[Size - position];
        column[0] = _rows[position][position];
        for (int i = 1; i < column.Length; i++)
        {
            double[] row = _rows[position + i];
            column[i] = -Vectors.Dot(column.AsSpan(0, i), row.AsSpan(position)) * row[^1];
        }

        return Vectors.Dot(column, column);
    }

    /// <summary>Forgets the columns from a position on.</summary>
    public void Truncate(int size) => _rows.RemoveRange(Math.Min(size, Size), Math.Max(0, Size - size));
}
