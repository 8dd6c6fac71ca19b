using MathNet.Numerics;
using MathNet.Numerics.Statistics;

namespace GrbLmm.MLNet.Formulas;

/// <summary>R's <c>poly</c>: polynomials that are orthogonal on the training values, by their recurrence.</summary>
internal static class OrthogonalPolynomials
{
    /// <summary>The calculations of degrees 1 and up.</summary>
    /// <param name="x">The calculation that gives the values.</param>
    /// <param name="values">More different ones than the degree.</param>
    /// <param name="degree">The highest degree.</param>
    /// <param name="sumOfSquares">What each polynomial's squares add up to.</param>
    public static IEnumerable<Expr> Of(Expr x, IReadOnlyList<double> values, int degree, double sumOfSquares)
    {
        (double mean, double deviation) = values.MeanStandardDeviation();
        double[] z = [.. values.Select(value => (value - mean) / deviation)];
        Expr standardized = Expr.Call("/", Expr.Call("+", x, Expr.Number(-mean)), Expr.Number(deviation));
        (Polynomial previous, Polynomial current) = (Polynomial.Zero, new Polynomial(1 / Math.Sqrt(z.Length)));
        double norm = 0;
        for (int order = 1; order <= degree; order++)
        {
            double center = z.Sum(value => value * Math.Pow(current.Evaluate(value), 2));
            Polynomial next = (new Polynomial(-center, 1) * current) - (norm * previous);
            norm = Math.Sqrt(z.Sum(value => Math.Pow(next.Evaluate(value), 2)));
            (previous, current) = (current, next / norm);
            yield return Horner(current * Math.Sqrt(sumOfSquares), standardized);
        }
    }

    private static Expr Horner(Polynomial polynomial, Expr z) => polynomial.Coefficients.Select(Expr.Number).Reverse()
        .Aggregate((higher, coefficient) => Expr.Call("+", Expr.Call("*", higher, z), coefficient));
}
