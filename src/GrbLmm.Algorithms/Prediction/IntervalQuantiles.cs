using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using MathNet.Numerics.RootFinding;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>The quantiles behind count and gamma intervals, as broken lines that plain arithmetic can follow.</summary>
internal static class IntervalQuantiles
{
    // Knots from a tenth of the noise to 25 times it keep the line within 0.3% of the quantile's distance from 0.
    private const double FirstDeviation = 0.1;
    private const double KnotRatio = 1.3;
    private const int DeviationKnots = 22;

    // One more knot, beyond any deviation that a fit gives, sets the slope that the quantile tends to.
    private const double LastGap = 10;

    // exp of this is a normal double, with room for the quadrature around it.
    private const double LargestLogQuantile = 600;
    private const double Accuracy = 1e-10;
    private const int MostRootSteps = 200;

    // The line is exact at these counts, which are dense where a count of one more or less matters.
    private static readonly double[] Counts = [0.125, 0.25, 0.5, 1, 2, 3, 4, 5, 6, 8, 12, 16, 32, 64, 256, 1024, 4096];

    /// <summary>By s, a quantile of log G + sZ, for a gamma G with mean 1 and a standard normal Z.</summary>
    public static SmoothTerm OfLogGamma(double shape, double probability)
    {
        var family = new GammaFamily(shape);
        double first = FirstDeviation * Math.Sqrt(family.LogMoments.Variance);
        double[] knots = [0, .. Enumerable.Range(0, DeviationKnots).Select(knot => first * Math.Pow(KnotRatio, knot))];
        knots = [.. knots, knots[^1] + LastGap];
        return BrokenLine(knots, [.. knots.Select(deviation => LogQuantile(family, deviation, probability))]);
    }

    /// <summary>By √λ, the root of a quantile of the continuous X whose integer part is Poisson with mean λ.</summary>
    public static SmoothTerm OfPoissonRoot(double probability)
    {
        // X ≤ x exactly when a gamma variable of shape x and scale 1 exceeds λ.
        IEnumerable<double> means =
            Counts.Select(count => count * Math.Exp(LogQuantile(new GammaFamily(count), 0, 1 - probability)));
        double[] knots = [0, .. means.Select(Math.Sqrt)], values = [0, .. Counts.Select(Math.Sqrt)];

        // Further out, √X is √λ plus a constant.
        return BrokenLine([.. knots, knots[^1] + 1], [.. values, values[^1] + 1]);
    }

    private static double LogQuantile(GammaFamily family, double deviation, double probability)
    {
        bool isFound = Brent.TryFindRoot(
            x => family.AtMost(1, -x, deviation * deviation) - probability,
            -LargestLogQuantile,
            LargestLogQuantile,
            Accuracy,
            MostRootSteps,
            out double root);
        return isFound ? root : Math.CopySign(LargestLogQuantile, 0.5 - family.AtMost(1, 0, deviation * deviation));
    }

    private static SmoothTerm BrokenLine(double[] knots, double[] values)
    {
        double[] pieces = new double[SmoothTerm.Order * (knots.Length + 1)];
        for (int piece = 0; piece <= knots.Length; piece++)
        {
            int left = Math.Clamp(piece - 1, 0, knots.Length - 2);
            double run = knots[left + 1] - knots[left];
            pieces[SmoothTerm.Order * piece] = values[Math.Max(piece - 1, 0)];
            pieces[(SmoothTerm.Order * piece) + 1] = run > 0 ? (values[left + 1] - values[left]) / run : 0;
        }

        return new SmoothTerm(Feature: 0, knots, pieces);
    }
}
