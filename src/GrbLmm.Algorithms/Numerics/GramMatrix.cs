namespace GrbLmm.Algorithms.Numerics;

/// <summary>A symmetric sum of outer products, laid out for the kernel that adds to it.</summary>
internal sealed class GramMatrix(int width)
{
    /// <summary>
    /// How many rows to add at once: enough to hide the write-back, few enough for the first-level cache.
    /// </summary>
    public const int BlockRows = 48;

    // How far rounding may take a factor's entry past the root of its diagonal one before it is cut back.
    private const double Overshoot = 1.001;

    private readonly int _stride = StrideFor(width);
    private readonly double[] _lower = new double[((width + 3) & ~3) * StrideFor(width)];

    public int Width => width;

    public ref double this[int i, int j] => ref _lower[(Math.Max(i, j) * _stride) + Math.Min(i, j)];

    /// <summary>The distance between rows, a whole number of the widest tiles.</summary>
    public static int StrideFor(int width) => (width + 15) & ~15;

    public static double[] NewBlock(int width) => new double[(BlockRows * StrideFor(width)) + Vectors.AlignmentSlack];

    public void AddRows(ReadOnlySpan<double> block, int rowCount) => Vectors.AddGram(_lower, block, rowCount, width);

    public void Add(GramMatrix other) => Vectors.AddScaled(_lower, other._lower, 1);

    public GramMatrix Clone()
    {
        var clone = new GramMatrix(width);
        clone.Add(this);
        return clone;
    }

    public void AddColumnTo(Span<double> result, int column, double scale = 1)
    {
        Vectors.AddScaled(result[..column], _lower.AsSpan(column * _stride), scale);
        for (int row = column; row < width; row++)
        {
            result[row] += scale * _lower[(row * _stride) + column];
        }
    }

    /// <summary>
    /// At most <see cref="Width"/> vectors whose outer products sum to this matrix, by pivoted Cholesky.
    /// </summary>
    public List<double[]> Factor()
    {
        const double Exhausted = 1e-15;
        var factors = new List<double[]>();
        double[] remaining = [.. Enumerable.Range(0, width).Select(i => this[i, i])];
        while (true)
        {
            int pivot = -1;
            double largest = Exhausted;
            for (int i = 0; i < width; i++)
            {
                if (remaining[i] > largest * this[i, i])
                {
                    (pivot, largest) = (i, remaining[i] / this[i, i]);
                }
            }

            if (pivot < 0)
            {
                return factors;
            }

            double[] factor = new double[width];
            AddColumnTo(factor, pivot);
            foreach (double[] earlier in factors)
            {
                Vectors.AddScaled(factor, earlier, -earlier[pivot]);
            }

            Vectors.Scale(factor, factor, 1 / Math.Sqrt(remaining[pivot]));
            for (int i = 0; i < width; i++)
            {
                // Near exhaustion the column is rounding noise, which must not take more than the diagonal has left.
                double most = Math.Sqrt(Math.Max(remaining[i], 0));
                factor[i] = Math.Abs(factor[i]) > Overshoot * most ? Math.CopySign(most, factor[i]) : factor[i];
                remaining[i] -= factor[i] * factor[i];
            }

            remaining[pivot] = 0;
            factors.Add(factor);
        }
    }
}
