using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Stopping;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>The default rule: runs the path, chooses a candidate, and settles it with its variances.</summary>
internal static class DefaultFit
{
    // In units of deviance. A maximum-likelihood fit is taken to rounding error. A selected one is taken to a tenth of
    // a standard error and one more step, which also keeps a coefficient finite where its feature separates the labels.
    private const double Exact = 1e-11;
    private const double Close = 1e-2;

    public static RuleResult Run(Problem problem, LearnerPlan learners)
    {
        StoppingPlan plan = problem.Settings.Stopping;
        BoostingSetup setup = problem.Setup(learners);
        problem.Design.MayEstimate = setup.Likelihood.IsQuadratic;
        var run = new PathRun(setup, plan);
        var choice = new CandidateChoice(run, plan);
        Stop stop = choice.ToStop();
        RidgeCandidate? ridge = BetterRidge(problem, run, choice);
        problem.Design.MayEstimate = false;

        JointFit leader = run.Paths.Leader.Fit;
        int chosen = Math.Min(stop.Iteration, run.States.Count - 1);
        JointFit fit = ridge?.Fit ?? leader.Rewound(run.States[chosen].LearnerCounts[0], run.States[chosen].CoefficientsAt(1));
        List<Combination> path;
        if (ridge is not null)
        {
            stop = choice.ToStop(ridge);
            path = [.. run.States.Take(stop.Iteration).Select(state => leader.ResidualOf(state.CoefficientsAt(1))), fit.Residual];
            chosen = stop.Iteration;
        }
        else
        {
            path = [.. run.States.Select(state => leader.ResidualOf(state.CoefficientsAt(stop.Relaxation)))];
        }

        bool isRunOut = plan.Risk == RiskKind.None && run.HasConverged;
        bool isJoint = isRunOut || stop.Relaxation == 1 || fit.Learners.Count == 0;
        double[]? shrunk = isJoint ? null : run.States[chosen].CoefficientsAt(stop.Relaxation);
        Expansion end = Settle(problem, setup.Likelihood, fit, shrunk, isRunOut || !isJoint || fit.Learners.Count == 0 ? Exact : Close);
        path[chosen] = end.Residual;

        CoefficientPath recorded = new PathRecorder(problem, setup.Likelihood.Shift, learners.Blocks)
            .Record(path, ridge is null ? run.LastIteration : chosen);
        return new RuleResult(stop, recorded, setup.Likelihood, end)
        {
            IsRunOut = isRunOut,
            Ridges = fit.Columns.Zip(fit.Ridges).Where(entry => entry.Second > 0).ToDictionary(),
        };
    }

    private static RidgeCandidate? BetterRidge(Problem problem, PathRun run, CandidateChoice choice)
    {
        StoppingPlan plan = problem.Settings.Stopping;
        if (!plan.HasFolds || plan.OneStandardError || plan.Relaxation is not null || choice.Sparsest.Iteration == run.LastIteration)
        {
            return null;
        }

        RidgeCandidate? ridge = RidgeCandidate.After(run.Paths, run.States[choice.Sparsest.Iteration], problem.All.Spreads);
        double deviance = ridge is null ? double.PositiveInfinity : run.States[^1].DevianceOf(ridge.HeldOutSquares.Sum());
        return deviance < choice.Criterion(choice.Best) - CandidateChoice.ParameterPrice ? ridge : null;
    }

    /// <summary>The joint fit or, if given, shrunk coefficients, with the variances that are likeliest for them.</summary>
    private static Expansion Settle(Problem problem, Likelihood likelihood, JointFit fit, double[]? shrunk, double precision)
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
        Refinement.Run(fit, likelihood, enough, enough, isStep: false);
        return likelihood.Expand(likelihood.SafeStep(fit.Expansion, fit.Residual), fit.Expansion, tolerance: 0);
    }
}
