using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Stopping;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>The default rule: runs the path, chooses a candidate, and settles it with its variances.</summary>
internal static class DefaultFit
{
    // In units of deviance. A maximum-likelihood fit is taken to rounding error. A selected one is taken to a tenth of
    // a standard error, and on only while it closes in quickly. That keeps a coefficient finite where its feature
    // separates the labels.
    private const double Exact = 1e-11;
    private const double Close = 1e-2;

    // Where labels are separated, a round's gain falls by the factor e. Towards a true maximum it falls much faster.
    private const double QuickFall = 4;

    // Four deals halve the noise that dealing adds to the risk.
    private const int Deals = 4;
    private const int WidestRepeated = 64;

    // A deal's number changes the seed's highest byte, so that neighbouring seeds share no deal.
    private const int DealShift = 24;

    public static RuleResult Run(Problem problem, LearnerPlan learners)
    {
        StoppingPlan plan = problem.Settings.Stopping;
        (FoldedData data, FoldScheme folds) = plan.HasFolds ? Validation(problem) : (problem.All.Data, FoldScheme.None);
        BoostingSetup setup = problem.Setup(learners, data);
        problem.Design.MayEstimate = setup.Likelihood.IsQuadratic;
        var run = new PathRun(setup, plan, folds);
        var choice = new CandidateChoice(run, plan);
        Stop stop = choice.ToStop();
        RidgeCandidate? ridge = BetterRidge(problem, run, choice);
        problem.Design.MayEstimate = false;

        JointFit full = run.Paths.FullPath.Fit;
        int chosen = Math.Min(stop.Iteration, run.States.Count - 1);
        PathState last = run.States[chosen];
        JointFit fit = ridge?.Fit ?? full.Rewound(last.LearnerCounts[0], last.CoefficientsAt(1));
        List<Combination> path;
        if (ridge is not null)
        {
            stop = choice.ToStop(ridge);
            IEnumerable<PathState> earlier = run.States.Take(stop.Iteration);
            path = [.. earlier.Select(state => full.ResidualOf(state.CoefficientsAt(1))), fit.Residual];
            chosen = stop.Iteration;
        }
        else
        {
            path = [.. run.States.Select(state => full.ResidualOf(state.CoefficientsAt(stop.Relaxation)))];
        }

        bool isRunOut = plan.Risk == RiskKind.None && run.HasConverged;
        bool isJoint = isRunOut || stop.Relaxation == 1 || fit.Learners.Count == 0;
        double[]? shrunk = isJoint ? null : run.States[chosen].CoefficientsAt(stop.Relaxation);
        double precision = isRunOut || !isJoint || fit.Learners.Count == 0 ? Exact : Close;
        Expansion end = Settle(problem, setup.Likelihood, fit, shrunk, precision);
        path[chosen] = end.Residual;

        CoefficientPath recorded = new PathRecorder(problem, setup.Likelihood.Shift, learners.Blocks)
            .Record(path, ridge is null ? run.LastIteration : chosen);
        return new RuleResult(stop, recorded, setup.Likelihood, end)
        {
            IsRunOut = isRunOut,
            Ridges = fit.Columns.Zip(fit.Ridges).Where(entry => entry.Second > 0).ToDictionary(),
        };
    }

    // With few groups, the luck of one deal can decide what is selected. Narrow data can afford to average several.
    private static (FoldedData Data, FoldScheme Folds) Validation(Problem problem)
    {
        GroupedStatistics statistics = problem.Statistics;
        (FoldPlan plan, int groups) = (statistics.Plan, statistics.Groups.Count);
        bool hasFewGroups = groups > plan.Folds && groups <= plan.FewGroups;
        if (!hasFewGroups || statistics.Layout.Width > WidestRepeated || problem.Design.Terms.Count > 1)
        {
            return (problem.All.Data, new FoldScheme([[.. Enumerable.Range(0, problem.All.Data.FoldCount)]]));
        }

        int[] Deal(int deal) => (plan with { Seed = plan.Seed ^ (deal << DealShift) }).Deal(statistics.Groups);
        int[][] deals = [.. Enumerable.Range(0, Deals).Select(Deal)];
        return (problem.Fold([.. Enumerable.Range(0, groups)], compress: false), new FoldScheme(deals));
    }

    private static RidgeCandidate? BetterRidge(Problem problem, PathRun run, CandidateChoice choice)
    {
        StoppingPlan plan = problem.Settings.Stopping;
        bool isFreeChoice = plan.HasFolds && !plan.OneStandardError && plan.Relaxation is null;
        if (!isFreeChoice || choice.Sparsest.Iteration == run.LastIteration)
        {
            return null;
        }

        RidgeCandidate? ridge = RidgeCandidate.After(run, run.States[choice.Sparsest.Iteration], problem.All.Spreads);
        double deviance = ridge is null
            ? double.PositiveInfinity
            : run.States[^1].DevianceOf(ridge.HeldOutSquares.Sum());
        return deviance < choice.Criterion(choice.Best) - CandidateChoice.ParameterPrice ? ridge : null;
    }

    /// <summary>The joint fit or, if given, shrunk coefficients, with their likeliest variances.</summary>
    private static Expansion Settle(
        Problem problem, Likelihood likelihood, JointFit fit, double[]? shrunk, double precision)
    {
        if (problem.HasConstantLabel && !likelihood.IsQuadratic)
        {
            return fit.Expansion;
        }

        if (shrunk is not null)
        {
            fit.Solve(Close);

            // Along the path the forced coefficients were fitted on a working model of the joint fit, which may be far.
            Combination residual = fit.ResidualOf(shrunk);
            fit = fit.ForcedPart(shrunk);
            if (likelihood.IsQuadratic)
            {
                return likelihood.Expand(residual, fit.Expansion, tolerance: 0);
            }
        }

        double enough = Math.Max(precision, likelihood.Resolution);
        double finest = Math.Max(Exact, likelihood.Resolution);
        double gain = Refinement.Run(fit, likelihood, enough, enough, isStep: false);
        double before = double.PositiveInfinity;
        while (gain > finest && gain < before / QuickFall)
        {
            before = gain;
            gain = Refinement.Run(fit, likelihood, enough: double.MaxValue, finest);
        }

        return likelihood.Expand(likelihood.SafeStep(fit.Expansion, fit.Residual), fit.Expansion, tolerance: 0);
    }
}
