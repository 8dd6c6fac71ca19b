using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>A weighted sum of a few columns of W, such as a fit's residuals.</summary>
internal sealed record Combination(int[] Columns, double[] Weights)
{
    public static Combination Of(int column) => new([column], [1]);

    /// <summary>The label less the columns times their coefficients.</summary>
    public static Combination Residual(ColumnLayout layout, IEnumerable<int> columns, double[] coefficients) =>
        new([.. columns, layout.Label], [.. Array.ConvertAll(coefficients, coefficient => -coefficient), 1]);

    /// <summary>The fit whose <see cref="Residual"/> this is.</summary>
    public Combination Fit(ColumnLayout layout) => Of(layout.Label).Minus(this, layout.Width);

    /// <summary>The weighted sum of values that are given for all columns of W.</summary>
    public double Times(ReadOnlySpan<double> byColumn)
    {
        double sum = 0;
        for (int i = 0; i < Columns.Length; i++)
        {
            sum += Weights[i] * byColumn[Columns[i]];
        }

        return sum;
    }

    public double[] ToDense(int width)
    {
        double[] dense = new double[width];
        for (int i = 0; i < Columns.Length; i++)
        {
            dense[Columns[i]] += Weights[i];
        }

        return dense;
    }

    /// <summary>The point that lies a share of the way to another combination.</summary>
    public Combination Towards(Combination other, double share, int width) => Mix(1 - share, other, share, width);

    public Combination Minus(Combination other, int width) => Mix(1, other, -1, width);

    private Combination Mix(double own, Combination other, double share, int width)
    {
        double[] dense = ToDense(width);
        Vectors.Combine(dense, dense, own, other.ToDense(width), share);
        int[] columns = [.. Columns.Union(other.Columns).Where(column => dense[column] != 0)];
        return new Combination(columns, Array.ConvertAll(columns, column => dense[column]));
    }
}
