using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>Alternates between a joint fit on all rows and its variances and working model.</summary>
internal static class Refinement
{
    private const int MostRounds = 300;

    /// <summary>Goes on until a round gains less than <paramref name="enough"/>, and returns its gain.</summary>
    /// <param name="fit">The fit.</param>
    /// <param name="likelihood">The label's likelihood.</param>
    /// <param name="enough">In units of deviance.</param>
    /// <param name="tolerance">How much deviance the variances and an iterative solution may leave in a round.</param>
    /// <param name="isStep">Whether the fit is a step from its working model's own, and so must beat that.</param>
    public static double Run(JointFit fit, Likelihood likelihood, double enough, double tolerance, bool isStep = true)
    {
        double gain = double.PositiveInfinity;
        for (int round = 0; round < MostRounds && gain > enough; round++)
        {
            Combination point = isStep || round > 0 ? likelihood.SafeStep(fit.Expansion, fit.Residual) : fit.Residual;
            if (round > 0 && ReferenceEquals(point, fit.Expansion.Residual))
            {
                break;
            }

            Expansion expansion = likelihood.Expand(point, fit.Expansion, tolerance);
            fit.MoveTo(expansion);
            fit.Solve(tolerance);

            // The step's own squares, since a difference of deviances would drown in rounding near the end.
            Combination step = fit.Residual.Minus(point);
            gain = (fit.SquaresOf(step) / expansion.Variances.Residual) + expansion.DispersionGain;
        }

        return gain;
    }
}
