using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Stopping;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>Where a path stops, and why there.</summary>
internal sealed record Stop(int Iteration, bool Capped = false)
{
    public double[] Risk { get; init; } = [];

    public double[][] FoldRisks { get; init; } = [];

    public double[] DegreesOfFreedom { get; init; } = [];
}

/// <summary>Statistics → start → boosting path → stopping → fitted model, for a Gaussian label.</summary>
internal static class Fitter
{
    // Without a criterion or a count, the path runs until no step gains this share of the residual sum of squares.
    private const double Converged = 1e-15;

    public static MixedModel Fit(GroupedStatistics statistics, FitSettings settings) => Fit(new Problem(statistics, settings));

    public static MixedModel Fit(Problem problem)
    {
        FitSettings settings = problem.Settings;
        BoostingPlan plan = problem.Plan;
        double[] frequencies = settings.Stability?.Frequencies(HalvableData(problem), plan, settings.Workers) ?? [];
        if (settings.Stability is not null)
        {
            bool[] stable = [.. frequencies.Select((share, variable) => share >= settings.Stability.Threshold || problem.SlopeCarriers.Contains(variable))];
            plan = plan with { Learners = plan.Learners with { Usable = stable } };
        }

        BoostingPath path = BoostingPath.Begin(problem.All, plan, settings.Workers.Cancellation);
        Stop stop = FindStop(path, settings);
        var final = new FinalStep(problem, path, stop.Iteration);
        MixedModel model = ModelAssembly.Assemble(problem, final, stop, frequencies);
        return model with { Warnings = [.. Diagnostics.Of(problem, path, stop, final, model)] };
    }

    private static Stop FindStop(BoostingPath path, FitSettings settings)
    {
        int earliest = settings.Forced.Length > 0 ? 1 : 0;

        Stop Search(IStoppingCriterion criterion)
        {
            (int best, bool capped) = StoppingSearch.Run(criterion, settings.Iterations, earliest, settings.LearningRate, reached => settings.Reached?.Invoke(reached));
            return new Stop(best, capped) { Risk = [.. criterion.Risk.Take(path.Iteration + 1)] };
        }

        if (settings.Risk == RiskKind.None)
        {
            return RunWithoutCriterion(path, settings);
        }

        if (settings.Risk == RiskKind.Aicc)
        {
            var aicc = new Aicc(path, settings.Workers);
            return Search(aicc) with { DegreesOfFreedom = aicc.DegreesOfFreedom };
        }

        var validation = new CrossValidation(path, settings.Risk, settings.Workers);
        Stop stop = Search(validation);
        return stop with
        {
            Iteration = settings.OneStandardError ? StoppingSearch.WithinOneStandardError(stop.Risk, validation.FoldRisks, stop.Iteration, earliest)
                : settings.Rule == RuleKind.Penalized ? Settling.Extend(path.History, validation.FoldRisks, stop.Iteration)
                : stop.Iteration,
            FoldRisks = [.. validation.FoldRisks.Select(risk => risk.Take(stop.Risk.Length).ToArray())],
        };
    }

    private static Stop RunWithoutCriterion(BoostingPath path, FitSettings settings)
    {
        const int Round = 100;
        int last = settings.Iterations ?? StoppingSearch.Cap;
        bool converged = false;
        while (path.Iteration < last && !path.Diverged && !converged)
        {
            double before = path.ResidualSquares;
            path.AdvanceTo((int)Math.Min(last, (long)path.Iteration + Round), settings.Workers.Cancellation);
            settings.Reached?.Invoke(path.Iteration);
            double squares = Math.Max(path.ResidualSquares, path.Set.SmallestVariance * path.Set.RowCount);
            converged = settings.Iterations is null && path.LatestGain <= Converged * squares && Math.Abs(before - path.ResidualSquares) <= 1e-3 * squares;
        }

        return new Stop(path.Iteration, settings.Iterations is null && !converged && !path.Diverged);
    }

    // Few groups have sums of their own, so halves can be drawn from more parts than there are folds.
    private static FoldedData HalvableData(Problem problem)
    {
        const int Parts = 128;
        const int MostMoments = 1 << 22;
        GroupedStatistics statistics = problem.Statistics;
        if (statistics.Groups.Count > statistics.Plan.FewGroups)
        {
            return problem.All.Data;
        }

        FoldPlan finer = statistics.Plan with { Folds = Math.Max(statistics.Plan.Folds, Math.Min(Parts, MostMoments / statistics.Layout.Width)) };
        return statistics.Fold(finer.Deal(statistics.Groups), problem.All.Data.Basis, compress: false, problem.Settings.Workers);
    }
}
