using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Stopping;

/// <summary>
/// For many weak features, of which selection finds few: the sparsest fit, and beside it all other features under one
/// ridge penalty.
/// </summary>
/// <param name="Fit">The fit on all rows.</param>
/// <param name="HeldOutSquares">By fold.</param>
internal sealed record RidgeCandidate(JointFit Fit, double[] HeldOutSquares)
{
    // Fewer features cannot tell their own variance.
    private const int FewestFeatures = 10;

    // The upper 1% point of the normal distribution.
    private const double Significant = 2.33;

    /// <summary>Null unless the features that a state leaves out would together gain more than noise does.</summary>
    /// <param name="run">The paths, at any later iteration.</param>
    /// <param name="state">The state to add them to.</param>
    /// <param name="spreads">By column, Σw(x − mean)², so that the penalty does not depend on any unit.</param>
    public static RidgeCandidate? After(PathRun run, PathState state, double[] spreads)
    {
        PathSet paths = run.Paths;
        (_, double sum, int count) = state.Leftover;
        int columns = paths.FullPath.Fit.ForcedCount + paths.Competitors.Sum(learner => learner.Variables.Length);
        bool isNoise = sum < count + (Significant * Math.Sqrt(2 * count));
        if (count < FewestFeatures || isNoise || columns > paths.Expansion.Products.MostFactored)
        {
            return null;
        }

        JointFit fit = WithRest(paths.FullPath.Fit, state.LearnerCounts[0], null);
        ActivePath[] followers = paths.Followers.ToArray();
        return new RidgeCandidate(fit, run.Folds.ByFold(paths.Setup.Workers.Map(followers.Length, fold =>
        {
            JointFit own = WithRest(followers[fold].Fit, state.LearnerCounts[fold + 1], fit.LatestStrength);
            Combination residual = own.Residual;
            bool[] heldOut = Array.ConvertAll(own.Folds, included => !included);
            double[] products = paths.Expansion.Products.Over(heldOut).Times(residual, residual.Columns);
            return Vectors.Dot(residual.Weights, products);
        })));

        JointFit WithRest(JointFit latest, int learnerCount, double? strength)
        {
            JointFit widened = latest.Rewound(learnerCount);
            int[] rest =
            [
                .. paths.Competitors.Except(widened.Learners).Where(learner => learner.PenaltyWeights is null)
                    .SelectMany(learner => learner.Variables).Where(variable => spreads[variable] > 0),
            ];
            if (rest.Length > 0)
            {
                widened.Add(new Learner(rest, Array.ConvertAll(rest, variable => spreads[variable])), strength);
            }

            widened.Solve(PathSet.Tolerance);
            return widened;
        }
    }
}
