using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Stopping;

namespace GrbLmm.Algorithms.Families;

/// <summary>Rows → start → boosting path → stopping → fitted model, for a binary or count label.</summary>
internal static class FamilyFitter
{
    private const int Round = 50;

    // In units of deviance, where 1 is a coefficient's standard error.
    private const double NearlyConverged = 1e-2;
    private const double Converged = 1e-7;

    // Forced variables take a Newton step per iteration, and are settled after two working models.
    private const int EarliestWithForced = 25;

    /// <param name="data">The rows and the settings, whose risk is none or the held-out deviance.</param>
    /// <param name="shareWorkingModels">Overrides <see cref="FamilyValidation.CanShare"/>.</param>
    public static MixedModel Fit(FamilyData data, bool? shareWorkingModels = null)
    {
        FitSettings settings = data.Problem.Settings;
        if (settings.Risk == RiskKind.None || data.HasConstantLabel)
        {
            var cohort = new Cohort(data, null, withFollowers: false, settings.Workers);
            return FamilyAssembly.Assemble(data, cohort, RunWithoutCriterion(cohort, settings));
        }

        var validation = new FamilyValidation(data, shareWorkingModels ?? FamilyValidation.CanShare(data));
        int earliest = settings.Forced.Length > 0 ? Math.Min(EarliestWithForced, settings.Iterations ?? int.MaxValue) : 0;
        (int best, bool capped) = StoppingSearch.Run(validation, settings.Iterations, earliest, settings.LearningRate, reached => settings.Reached?.Invoke(reached));
        int length = validation.Full.Leader.Iteration + 1;
        best = Math.Min(best, length - 1);
        var stop = new Stop(settings.OneStandardError ? StoppingSearch.WithinOneStandardError(validation.Risk, validation.FoldRisks, best, earliest) : best, capped)
        {
            Risk = [.. validation.Risk.Take(length)],
            FoldRisks = [.. validation.FoldRisks.Select(risk => risk.Take(length).ToArray())],
        };
        return FamilyAssembly.Assemble(data, validation.Full, stop);
    }

    private static Stop RunWithoutCriterion(Cohort cohort, FitSettings settings)
    {
        FamilyPath path = cohort.Leader;
        int last = settings.Iterations ?? StoppingSearch.Cap;
        bool settled = false, converged = false;
        while (path.Iteration < last && cohort.CanAdvance && !converged)
        {
            double gain = cohort.AdvanceTo(Math.Min(last, path.Iteration + Round));
            settings.Reached?.Invoke(path.Iteration);
            converged = settled && gain < Converged;
            settled = settings.Iterations is null && !converged && cohort.CanAdvance && path.LatestGain < NearlyConverged;
            if (settled)
            {
                cohort.SettleVariances();
            }
        }

        return new Stop(path.Iteration, settings.Iterations is null && !converged && cohort.CanAdvance);
    }
}
