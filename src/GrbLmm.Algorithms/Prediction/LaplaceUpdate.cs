using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>
/// Moves a binomial or Poisson group's effects to the mode of its new rows' likelihood times its normal posterior so
/// far, by Newton's method. The shift δ is carried with α, where δ = Cα for the old covariance C, so that the prior's
/// penalty α'δ / 2 needs no inverse of a C that may be singular.
/// </summary>
internal static class LaplaceUpdate
{
    // A row is its label, weight and fixed part, then z.
    private const int RowHeader = 3;
    private const int MostSteps = 300;
    private const int MostHalvings = 100;
    private const double NegligibleGain = 1e-18;

    // Past this the mean count is held, so that the information stays finite.
    private const double LargestLogCount = 100;

    public static void Absorb(Family family, ConditionalCovariance conditional, ReadOnlySpan<double> rows, Span<double> effects, Span<double> information)
    {
        int q = effects.Length;
        double[] covariance = new double[q * q];
        Point current = Evaluate(family, rows, effects, new double[q], new double[q]);
        for (int step = 0; step < MostSteps; step++)
        {
            double[] total = [.. information];
            Vectors.AddScaled(total, current.Information, 1);
            conditional.Compute(total, covariance);
            double[] gradient = [.. current.Gradient];
            Vectors.AddScaled(gradient, current.Alpha, -1);
            double[] shiftStep = new double[q];
            RowMajor.AddProduct(shiftStep, 1, covariance, gradient);
            if (Vectors.Dot(shiftStep, gradient) < NegligibleGain)
            {
                break;
            }

            double[] alphaStep = gradient;
            RowMajor.AddProduct(alphaStep, -1, current.Information, shiftStep);
            if (Improve(family, rows, effects, current, shiftStep, alphaStep) is not { } better)
            {
                break;
            }

            current = better;
        }

        Vectors.AddScaled(effects, current.Shift, 1);
        Vectors.AddScaled(information, current.Information, 1);
    }

    // A full step can overshoot by orders of magnitude when a count is far above its prediction.
    private static Point? Improve(Family family, ReadOnlySpan<double> rows, ReadOnlySpan<double> effects, Point from, double[] shiftStep, double[] alphaStep)
    {
        for (int halvings = 0; halvings < MostHalvings; halvings++)
        {
            double[] shift = [.. from.Shift];
            double[] alpha = [.. from.Alpha];
            Vectors.AddScaled(shift, shiftStep, Math.ScaleB(1, -halvings));
            Vectors.AddScaled(alpha, alphaStep, Math.ScaleB(1, -halvings));
            Point candidate = Evaluate(family, rows, effects, shift, alpha);
            if (candidate.Objective > from.Objective)
            {
                return candidate;
            }
        }

        return null;
    }

    private static Point Evaluate(Family family, ReadOnlySpan<double> rows, ReadOnlySpan<double> effects, double[] shift, double[] alpha)
    {
        int q = effects.Length;
        double objective = -Vectors.Dot(alpha, shift) / 2;
        double[] gradient = new double[q];
        double[] information = new double[q * q];
        for (; !rows.IsEmpty; rows = rows[(RowHeader + q)..])
        {
            (double label, double weight) = (rows[0], rows[1]);
            ReadOnlySpan<double> z = rows.Slice(RowHeader, q);
            double eta = rows[2] + Vectors.Dot(z, effects) + Vectors.Dot(z, shift);
            (double cumulant, double mean, double variance) = Moments(family, eta);
            objective += weight * ((label * eta) - cumulant);
            Vectors.AddScaled(gradient, z, weight * (label - mean));
            RowMajor.AddOuterProduct(information, weight * variance, z);
        }

        return new Point(shift, alpha, objective, gradient, information);
    }

    private static (double Cumulant, double Mean, double Variance) Moments(Family family, double eta)
    {
        if (family == Family.Poisson)
        {
            double count = Math.Exp(Math.Min(eta, LargestLogCount));
            return (count * (1 + Math.Max(eta - LargestLogCount, 0)), count, count);
        }

        double odds = Math.Exp(-Math.Abs(eta));
        return (Math.Max(eta, 0) + Math.Log(1 + odds), (eta < 0 ? odds : 1) / (1 + odds), odds / ((1 + odds) * (1 + odds)));
    }

    private sealed record Point(double[] Shift, double[] Alpha, double Objective, double[] Gradient, double[] Information);
}
