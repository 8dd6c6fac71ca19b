using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Stopping;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>Turns where a rule has stopped into a model on the data's own scale, with its warnings.</summary>
internal static class ModelAssembly
{
    public static MixedModel Assemble(Problem problem, RuleResult result, double[] selectionFrequencies)
    {
        TrainingSet all = problem.All;
        Stop stop = result.Stop;
        Expansion end = result.Own?.Variances ?? result.End;
        (RandomSystem system, double[] effects) = result.Own is { } own
            ? (end.Model.System, own.Effects)
            : result.Likelihood.Effects(end);
        RandomEffects[] terms = TermAssembly.Of(problem, end, term => system.PartOf(term, effects));
        double randomVariance = terms.Sum(term => term.MeanVariance);

        int[] variables = [.. Enumerable.Range(0, all.Layout.VariableCount)];
        double[] coefficients = result.Path.CoefficientsAt(stop.Iteration, variables.Length);
        int[] selected = Array.FindAll(variables, variable => coefficients[variable] != 0);
        var model = new MixedModel
        {
            Family = end.Family.Kind,
            Dispersion = end.Family.Dispersion,
            Fixed = new FixedEffects
            {
                Intercept = result.Path.Intercepts[stop.Iteration],
                Coefficients = coefficients,
                Means = Array.ConvertAll(
                    variables, variable => problem.Statistics.Shift[variable] + all.Means[variable]),
                StandardDeviations = Array.ConvertAll(
                    variables, variable => Math.Sqrt(all.Spreads[variable] / all.Weight)),
                GroupConstant = problem.GroupConstant,
                AddedSlopes = problem.AddedSlopes,
                Uncertainty = FixedUncertaintyEstimate.Of(problem, end, selected, result.Ridges, randomVariance),
            },
            Terms = terms,
            ResidualVariance = end.Variances.Residual,
            Training = new TrainingRecord
            {
                RowCount = all.RowCount,
                Rule = problem.Settings.Rule,
                Iteration = stop.Iteration,
                Relaxation = stop.Relaxation,
                LogLikelihood = end.Variances.LogLikelihood,
                FixedVariance = FixedVariance(problem, selected, coefficients),
                RandomVariance = randomVariance,
                Path = result.Path,
                RiskKind = stop.Kind,
                Risk = stop.Risk,
                FoldRisks = stop.FoldRisks,
                DegreesOfFreedom = stop.DegreesOfFreedom,
                SelectionFrequencies = selectionFrequencies,
            },
        };
        IEnumerable<FitWarning> ofLabels = problem.Totals is null || problem.HasConstantLabel
            ? []
            : new LabelDiagnostics(problem, model, end, system.Scatter(effects)).All();
        return model with { Warnings = [.. Diagnostics.Of(problem, result, model), .. ofLabels] };
    }

    private static double FixedVariance(Problem problem, int[] selected, double[] coefficients)
    {
        double mean = selected.Sum(variable => coefficients[variable] * problem.All.Means[variable]);
        var centered = new Combination(
            [.. selected, problem.All.Layout.Ones], [.. selected.Select(variable => coefficients[variable]), -mean]);
        return Math.Max(0, problem.Own.Squares(centered) / problem.All.Weight);
    }
}
