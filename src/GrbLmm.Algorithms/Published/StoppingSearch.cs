using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Stopping;

namespace GrbLmm.Algorithms.Published;

/// <summary>A risk by iteration, computed as far as it is asked for.</summary>
internal interface IStoppingCriterion
{
    /// <summary>From iteration 0; +∞ where an iteration cannot win.</summary>
    IReadOnlyList<double> Risk { get; }

    void ExtendTo(int iteration);

    /// <summary>The least decrease from the given risk that is worth going on for.</summary>
    double Tolerance(double risk);
}

/// <summary>Finds the iteration with the least risk.</summary>
internal static class StoppingSearch
{
    private const int Cap = StoppingPlan.Cap;

    // Without a criterion or a count, the path runs until no step gains the first share of the residual sum of squares,
    // and a whole round changes that sum by no more than the second.
    private const double Converged = 1e-15;
    private const double Settled = 1e-3;

    // A coefficient takes some 1/ν iterations to move, so patience is measured in those.
    private const double Patience = 10;

    // A long path waits longer: for one part in this many of the iterations up to its latest improvement.
    private const int PatienceDivisor = 4;

    // A change of the mean squared error is negligible below both this share of it and this many rows' share.
    private const double LargestNegligibleShare = 1e-5;
    private const double NegligibleRows = 0.1;

    private const int LongestRound = 250;

    public static Stop FindStop(BoostingPath path, StoppingPlan plan, Workers workers)
    {
        int earliest = path.Plan.Learners.Forced.Length > 0 ? 1 : 0;
        if (plan.Risk == RiskKind.None)
        {
            return RunWithoutCriterion(path, plan, workers.Cancellation);
        }

        if (plan.Risk == RiskKind.Aicc)
        {
            var aicc = new Aicc(path, workers);
            return Search(aicc) with { DegreesOfFreedom = aicc.DegreesOfFreedom };
        }

        var validation = new CrossValidation(path, plan.Risk, workers);
        Stop stop = Search(validation);
        return stop with
        {
            Iteration = plan.OneStandardError
                ? StoppingPlan.WithinOneStandardError(stop.Risk, validation.FoldRisks, stop.Iteration, earliest)
                : stop.Iteration,
            FoldRisks = [.. validation.FoldRisks.Select(risk => risk.Take(stop.Risk.Length).ToArray())],
        };

        Stop Search(IStoppingCriterion criterion)
        {
            (int best, bool capped) = Run(criterion, plan.Iterations, earliest, path.Plan.LearningRate, plan.Reached);
            double[] risk = [.. criterion.Risk.Take(path.Iteration + 1)];
            bool lastIsBest = risk.Length > 1 && best == plan.Iterations && risk[^1] < risk[..^1].Min();
            return new Stop(best, capped || (lastIsBest && !plan.OneStandardError)) { Kind = plan.Risk, Risk = risk };
        }
    }

    /// <summary>Searches up to <paramref name="count"/>, or without one until the risk stops improving.</summary>
    /// <returns>The best iteration from <paramref name="earliest"/> on, and whether the cap ended the search.</returns>
    public static (int Best, bool Capped) Run(
        IStoppingCriterion criterion, int? count, int earliest, double learningRate, Action<int> reached)
    {
        int patience = (int)Math.Min(Math.Ceiling(Patience / learningRate), Cap);
        int best = earliest, improved = earliest, done = -1;
        while (true)
        {
            int wanted = count ?? (improved + Math.Max(patience, improved / PatienceDivisor));
            int horizon = Math.Min(Math.Min(wanted, count ?? Cap), Math.Max(done, 0) + LongestRound);
            if (horizon <= done)
            {
                return (Math.Min(best, done), count is null && improved + patience > done);
            }

            criterion.ExtendTo(horizon);
            IReadOnlyList<double> risk = criterion.Risk;
            for (int iteration = Math.Max(done + 1, earliest); iteration <= horizon; iteration++)
            {
                best = risk[iteration] < risk[best] ? iteration : best;
                bool better = double.IsFinite(risk[improved])
                    ? risk[iteration] < risk[improved] - criterion.Tolerance(risk[improved])
                    : double.IsFinite(risk[iteration]);
                improved = better ? iteration : improved;
            }

            done = horizon;
            reached(done);
        }
    }

    /// <summary>
    /// A change of the mean squared error by this share is far below its sampling error, however many rows there are.
    /// </summary>
    public static double NegligibleShare(long rowCount) => Math.Min(LargestNegligibleShare, NegligibleRows / rowCount);

    private static Stop RunWithoutCriterion(BoostingPath path, StoppingPlan plan, CancellationToken cancellation)
    {
        const int Round = 100;
        int last = plan.Iterations ?? Cap;
        bool converged = false;
        while (path.Iteration < last && !path.Diverged && !converged)
        {
            double before = path.ResidualSquares;
            path.AdvanceTo((int)Math.Min(last, (long)path.Iteration + Round), cancellation);
            plan.Reached(path.Iteration);
            double squares = Math.Max(path.ResidualSquares, path.Set.SmallestVariance * path.Set.RowCount);
            bool isSettled = Math.Abs(before - path.ResidualSquares) <= Settled * squares;
            converged = plan.Iterations is null && path.LatestGain <= Converged * squares && isSettled;
        }

        return new Stop(path.Iteration, plan.Iterations is null && !converged && !path.Diverged);
    }
}
