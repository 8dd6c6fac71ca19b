using GrbLmm.Algorithms.Labels;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// Newton's method on the logarithm of a family's dispersion, by differences of the Laplace approximation.
/// </summary>
internal static class DispersionFit
{
    private const int MostSteps = 40;
    private const double Difference = 0.01;
    private const double LongestStep = 2;
    private const double LeastGain = 1e-7;

    // A step that gains nothing is tried again this many times shorter.
    private const double Retreat = 4;

    // At the upper end a negative binomial is a Poisson, and a gamma label has four exact digits.
    private const double Largest = 1e8;
    private const double Least = 1e-4;

    /// <summary>
    /// Moves the approximation's family to its likeliest dispersion, and returns the deviance gained.
    /// </summary>
    public static double Improve(LaplaceApproximation laplace, Matrix<double> factor, double tolerance)
    {
        LabelFamily best = laplace.Family;
        if (!best.HasDispersion)
        {
            return 0;
        }

        double first = DevianceOf(best), deviance = first;
        for (int step = 0; step < MostSteps; step++)
        {
            double up = DevianceOf(Moved(Difference)), down = DevianceOf(Moved(-Difference));
            double slope = (up - down) / (2 * Difference);
            double curvature = (up + down - (2 * deviance)) / (Difference * Difference);
            double move = -slope / Math.Max(curvature, Math.Abs(slope) / LongestStep), gain = 0;
            while (-slope * move / 2 > Math.Max(tolerance, LeastGain))
            {
                LabelFamily trial = Moved(move);
                gain = trial.Dispersion is >= Least and <= Largest ? deviance - DevianceOf(trial) : 0;
                if (gain > 0)
                {
                    best = trial;
                    deviance -= gain;
                    break;
                }

                move /= Retreat;
            }

            if (!(gain > 0))
            {
                break;
            }
        }

        laplace.Family = best;
        return first - deviance;

        LabelFamily Moved(double logRatio) => LabelFamily.Of(best.Kind, best.Dispersion * Math.Exp(logRatio));

        double DevianceOf(LabelFamily family)
        {
            laplace.Family = family;
            return -2 * laplace.At(factor).LogLikelihood;
        }
    }
}
