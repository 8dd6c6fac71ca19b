using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Start;

/// <summary>The variances that a path starts from. They determine its intercept and random effects too.</summary>
internal static class StartFit
{
    // Q = 0 is a fixed point of both rules, and unmodelled features often hide the group effects from the start.
    // So every direction starts with at least this share of the variance of a typical group's mean.
    private const double LeastShare = 0.05;

    private const double LargestRatio = 1e8;

    public static VarianceEstimate Of(TrainingSet set, CancellationToken cancellation)
    {
        VarianceEstimate fit = VarianceFit.Restricted(set, cancellation);
        double least = LeastShare * set.Units.GroupCount / set.RowCount;
        double[] ratios = SmallMatrix.Eigenvalues(fit.RelativeCovariance);
        if (ratios.Min() >= least && ratios.Max() <= LargestRatio)
        {
            return fit;
        }

        double inflation = Math.Max(1, ratios.Max() / LargestRatio);
        return new VarianceEstimate(
            fit.Residual * inflation,
            SmallMatrix.Cholesky(SmallMatrix.MapEigenvalues(fit.RelativeCovariance, ratio => Math.Max(ratio / inflation, least))));
    }
}
