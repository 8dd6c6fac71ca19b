using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Terms;

/// <summary>Cubic splines on common knots, straight beyond the outer ones.</summary>
/// <param name="knots">The ascending break points.</param>
/// <param name="pieces">A column per function, laid out as <see cref="SmoothTerm.Pieces"/>.</param>
internal sealed class SplineBasis(double[] knots, Matrix<double> pieces)
{
    private const int Order = SmoothTerm.Order;

    private readonly double[] _byPower = pieces.ToRowMajorArray();

    public int Count { get; } = pieces.ColumnCount;

    /// <summary>The B-splines without curvature at the outer knots, one per knot. They add up to 1.</summary>
    public static SplineBasis Natural(double[] knots)
    {
        int n = knots.Length;
        Matrix<double> pieces = Matrix<double>.Build.Dense(Order * (n + 1), n + 2);
        for (int interval = 0; interval < n - 1; interval++)
        {
            pieces.SetSubMatrix(Order * (interval + 1), interval, Polynomials(knots, interval));
        }

        double leftSlope = 3 / (knots[1] - knots[0]), rightSlope = 3 / (knots[^1] - knots[^2]);
        pieces[0, 0] = 1;
        pieces[1, 0] = -leftSlope;
        pieces[1, 1] = leftSlope;
        pieces[Order * n, n + 1] = 1;
        pieces[(Order * n) + 1, n + 1] = rightSlope;
        pieces[(Order * n) + 1, n] = -rightSlope;

        // The curvature at an end is 0 when the outermost coefficient is in line with the next two.
        double left = (knots[1] - knots[0]) / (knots[2] - knots[0]);
        double right = (knots[^1] - knots[^2]) / (knots[^1] - knots[^3]);
        Matrix<double> free = Matrix<double>.Build.Dense(n + 2, n, (row, column) => row == column + 1 ? 1 : 0);
        free[0, 0] = 1 + left;
        free[0, 1] = -left;
        free[n + 1, n - 1] = 1 + right;
        free[n + 1, n - 2] = -right;
        return new SplineBasis(knots, pieces * free);
    }

    /// <summary>The coefficients with which <see cref="Natural"/> gives the line x.</summary>
    public static Vector<double> Line(double[] knots) => Vector<double>.Build.Dense(
        knots.Length, knot => (Clamped(knots, knot - 1) + knots[knot] + Clamped(knots, knot + 1)) / 3);

    /// <summary>The functions whose coefficients in this basis are the given columns.</summary>
    public SplineBasis Combine(Matrix<double> combinations) => new(knots, pieces * combinations);

    public SmoothTerm ToTerm(int feature, double[] coefficients) =>
        new(feature, knots, (pieces * Vector<double>.Build.Dense(coefficients)).ToArray());

    public void Evaluate(double x, Span<double> values)
    {
        int found = Array.BinarySearch(knots, x);
        int piece = found >= 0 ? found + 1 : ~found;
        double distance = x - knots[Math.Max(piece - 1, 0)];
        ReadOnlySpan<double> c = _byPower.AsSpan(Order * piece * Count, Order * Count);
        values = values[..Count];
        Vectors.Combine(values, c[..Count], 1, c.Slice(Count, Count), distance);
        Vectors.AddScaled(values, c.Slice(2 * Count, Count), distance * distance);
        Vectors.AddScaled(values, c.Slice(3 * Count, Count), distance * distance * distance);
    }

    private static double Clamped(double[] knots, int index) => knots[Math.Clamp(index, 0, knots.Length - 1)];

    // The Cox-de Boor recursion on polynomials in the distance from the interval's left knot: a column per B-spline.
    private static Matrix<double> Polynomials(double[] knots, int interval)
    {
        Matrix<double> lower = Matrix<double>.Build.Dense(Order, 1, (power, _) => power == 0 ? 1 : 0);
        for (int degree = 1; degree < Order; degree++)
        {
            Matrix<double> higher = Matrix<double>.Build.Dense(Order, degree + 1);
            for (int spline = 0; spline < degree; spline++)
            {
                double start = Clamped(knots, interval + spline + 1 - degree);
                double width = Clamped(knots, interval + spline + 1) - start;
                for (int power = 0; power <= degree; power++)
                {
                    double raised = power > 0 ? lower[power - 1, spline] : 0;
                    double rising = (((knots[interval] - start) * lower[power, spline]) + raised) / width;
                    higher[power, spline + 1] += rising;
                    higher[power, spline] += lower[power, spline] - rising;
                }
            }

            lower = higher;
        }

        return lower;
    }
}
