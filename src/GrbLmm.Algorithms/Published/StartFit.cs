using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Published;

/// <summary>The variances that a path starts from. They determine its intercept and random effects too.</summary>
internal static class StartFit
{
    // Q = 0 is a fixed point of both rules, and unmodelled features often hide the group effects from the start.
    // So every direction starts with at least this share of the variance of a typical group's mean.
    private const double LeastShare = 0.05;

    private const double LargestRatio = 1e8;

    /// <summary>The REML fit of y ~ 1 + random effects. Its log-likelihood leaves out ½ Σ log w.</summary>
    public static VarianceEstimate Restricted(TrainingSet set, CancellationToken cancellation)
    {
        int label = set.Layout.Label;
        Noise noise = set.Noise with { Rows = Math.Max(1, set.RowCount - 1) };
        double[][] products = [set.Data.UnitProducts(set.Layout.Ones), set.Data.UnitProducts(label)];
        double[][] gram = [[set.Weight], [set.Weight * set.Means[label], set.SquareOf(label)]];
        var likelihood = new RestrictedLikelihood(new OneTermSystem(set.Units), products, gram, noise);
        return new VarianceFit(likelihood, set.RowCount, cancellation).Maximize();
    }

    public static VarianceEstimate Of(TrainingSet set, CancellationToken cancellation)
    {
        VarianceEstimate fit = Restricted(set, cancellation);
        double least = LeastShare * set.Units.GroupCount / set.RowCount;
        double[] ratios = SmallMatrix.Eigenvalues(fit.RelativeCovariance);
        if (ratios.Min() >= least && ratios.Max() <= LargestRatio)
        {
            return fit;
        }

        double inflation = Math.Max(1, ratios.Max() / LargestRatio);
        Matrix<double> bounded =
            SmallMatrix.MapEigenvalues(fit.RelativeCovariance, ratio => Math.Max(ratio / inflation, least));
        return new VarianceEstimate(fit.Residual * inflation, SmallMatrix.Cholesky(bounded));
    }
}
