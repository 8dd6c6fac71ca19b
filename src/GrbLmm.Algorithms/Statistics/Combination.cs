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
    public Combination Fit(ColumnLayout layout) => Of(layout.Label).Minus(this);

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
        AddTo(dense);
        return dense;
    }

    public void AddTo(double[] byColumn)
    {
        for (int i = 0; i < Columns.Length; i++)
        {
            byColumn[Columns[i]] += Weights[i];
        }
    }

    /// <summary>The point that lies a share of the way to another combination.</summary>
    public Combination Towards(Combination other, double share) => Mix(1 - share, other, share);

    public Combination Minus(Combination other) => Mix(1, other, -1);

    private Combination Mix(double own, Combination other, double share)
    {
        int[] columns = [.. Columns, .. other.Columns];
        double[] weights = new double[columns.Length];
        Vectors.Scale(weights.AsSpan(0, Weights.Length), Weights, own);
        Vectors.Scale(weights.AsSpan(Weights.Length), other.Weights, share);

        // A column's weights gather where it first stands.
        var firstPlaces = new Dictionary<int, int>(columns.Length);
        for (int i = 0; i < columns.Length; i++)
        {
            if (!firstPlaces.TryAdd(columns[i], i))
            {
                weights[firstPlaces[columns[i]]] += weights[i];
                weights[i] = 0;
            }
        }

        int[] used = [.. columns.Where((_, i) => weights[i] != 0)];
        return new Combination(used, Array.FindAll(weights, weight => weight != 0));
    }
}
