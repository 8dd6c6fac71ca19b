using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Published;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Stopping;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>The published rule: runs its path, and keeps the path's own state at the chosen iteration.</summary>
internal static class PublishedFit
{
    // Its variances are this many times the most likely ones, or its error that of the mean, only when it has run away.
    private const double Inflated = 2;

    public static RuleResult Run(Problem problem, LearnerPlan learners)
    {
        FitSettings settings = problem.Settings;
        CancellationToken cancellation = settings.Workers.Cancellation;
        BoostingPlan plan = problem.Plan with { Learners = learners };

        // Half-samples must choose on equal terms, and not after a look at all rows.
        if (learners.Blocks.Count > 0 && settings.Stability is null)
        {
            plan = Screen.Apply(problem.All, plan, cancellation);
        }

        BoostingPath path = BoostingPath.Begin(problem.All, plan, cancellation);
        Stop stop = StoppingSearch.FindStop(path, settings.Stopping, settings.Workers);

        // The path has gone past the chosen iteration, perhaps on pseudo-groups for the groups.
        TrainingSet uncompressed = TrainingSet.All(problem.Fold(problem.FoldOfGroup, compress: false));
        BoostingPath replay = BoostingPath.Begin(uncompressed, plan, cancellation);
        replay.AdvanceTo(stop.Iteration, cancellation);
        CoefficientPath coefficients = path.History.ToCoefficientPath();
        Combination residual = PathRecorder.ResidualAt(coefficients, stop.Iteration, problem.Statistics);
        GaussianLikelihood likelihood = problem.GaussianLikelihood(problem.Own);
        Expansion likeliest = likelihood.Expand(residual, null, tolerance: 0);
        VarianceEstimate own = replay.Variances.Snapshot();
        own = own with { LogLikelihood = -problem.Own.LikelihoodOf(residual, likelihood.Noise).Deviance(own) / 2 };
        return new RuleResult(stop, coefficients, likelihood, likeliest)
        {
            Own = (likelihood.At(residual, own), replay.Effects),
            Warnings = [.. Warnings(problem, path, stop, own, likeliest.Variances)],
        };
    }

    /// <summary>The variables that each half selects, up to a quota of learners.</summary>
    public static int[][] Select(Problem problem, FoldedData data, bool[][] halves, int quota)
    {
        Workers workers = problem.Settings.Workers;
        return workers.Map(halves.Length, half =>
        {
            var sample = new TrainingSet(data, halves[half]);
            BoostingPath path = BoostingPath.Begin(sample, problem.Plan, workers.Cancellation);
            var selected = new HashSet<BaseLearner>();
            while (selected.Count < quota && path.Iteration < StoppingPlan.Cap && !path.Diverged)
            {
                path.AdvanceTo(path.Iteration + 1, workers.Cancellation);
                BaseLearner winner = path.History.StepsOf(path.Iteration)[^1].Learner;
                if (winner == BaseLearner.InterceptOnly)
                {
                    break;
                }

                selected.Add(winner);
            }

            return selected.SelectMany(learner => learner.Variables).Union(problem.Learners.Forced).ToArray();
        });
    }

    private static IEnumerable<FitWarning> Warnings(
        Problem problem, BoostingPath path, Stop stop, VarianceEstimate own, VarianceEstimate likeliest)
    {
        if (path.CorrectionSpace.Saturated)
        {
            yield return Diagnostics.GroupsExplained(problem.Settings.Names.Group);
        }

        if (path.CorrectionSpace.Truncated)
        {
            yield return new(
                "CorrectionTruncated",
                "There are too many group-constant features to correct the random effects for all of them, so the " +
                "later ones may be underestimated. Put those that matter first, or state the correction sets.");
        }

        double likely = likeliest.Residual * (1 + likeliest.RelativeCovariance.Trace());
        bool ranAway = own.Residual * own.RelativeCovariance.Trace() > Inflated * likely
            || path.History[stop.Iteration].ResidualSquares > Inflated * problem.All.Spreads[problem.All.Layout.Label];
        if (!problem.HasConstantLabel && (path.Diverged || ranAway))
        {
            yield return new(
                "Diverged",
                "The published rule's random effects have run away, as they can on small or uneven groups with " +
                "slopes. Use the default, penalized rule.");
        }
    }
}
