using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Stopping;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>The warnings of a fit. docs/warnings.md explains each code.</summary>
internal static class Diagnostics
{
    // A variance this small against that of a typical group's mean is 0.
    private const double Singular = 1e-6;

    // The published rule's variances are this many times the most likely ones only when its effects have run away.
    private const double Inflated = 2;

    public static IEnumerable<FitWarning> Of(Problem problem, BoostingPath path, Stop stop, FinalStep final, MixedModel model) =>
        [.. OfData(problem), .. OfPath(problem, path, stop), .. OfResult(problem, path, final, model)];

    public static IEnumerable<FitWarning> OfData(Problem problem)
    {
        TrainingSet all = problem.All;
        DataNames names = problem.Settings.Names;
        if (problem.Settings.Risk is not (RiskKind.None or RiskKind.Aicc) && all.Data.FoldCount < problem.Statistics.Plan.Folds)
        {
            yield return new("FewerFolds", $"Column '{names.Group}' has {problem.Statistics.Groups.Count} groups, so cross-validation used {all.Data.FoldCount} folds in place of {problem.Statistics.Plan.Folds}. With so few groups the stopping point and the group variances are uncertain.");
        }

        int[] constant = [.. Enumerable.Range(0, all.Layout.FeatureCount).Where(feature => all.Spreads[feature] == 0)];
        if (constant.Length > 0)
        {
            yield return new("ConstantFeatures", $"These features have one value in all rows and were left out: {problem.NamesOf(constant)}. Remove them, or check how they are computed.");
        }

        if (problem.AddedSlopes.Length > 0)
        {
            yield return new("SlopeNotAFeature", $"These slope variables are not among the features, so each was added as one, to carry its mean slope: {problem.NamesOf(problem.AddedSlopes)}. Add them to the features to say so yourself.");
        }

        int firstSlope = all.Data.Basis.HasIntercept ? 1 : 0;
        int[] redundant = [.. problem.SlopeVariables.Where((_, slope) => !all.Data.Basis.Kept.Contains(firstSlope + slope))];
        if (redundant.Length > 0)
        {
            yield return new("RedundantSlope", $"These slope variables are constant or repeat other random effects, so their random slopes are 0: {problem.NamesOf(redundant)}. Remove them from the slopes.");
        }

        int[] unvarying = [.. problem.SlopeVariables.Except(redundant).Where(all.IsGroupConstant)];
        if (unvarying.Length > 0)
        {
            yield return new("SlopeConstantWithinGroups", $"These slope variables never vary within a group, so their random slopes only let the group variance depend on them: {problem.NamesOf(unvarying)}. Remove them from the slopes unless you mean that.");
        }
    }

    public static IEnumerable<FitWarning> OfPath(Problem problem, BoostingPath path, Stop stop)
    {
        if (stop.Capped)
        {
            yield return new("IterationCap", $"The search ended at its cap of {StoppingSearch.Cap} iterations while the fit was still improving. Set a larger number of iterations, or a larger learning rate.");
        }
        else if (stop.Risk.Length > 1 && stop.Iteration == problem.Settings.Iterations && stop.Risk[^1] < stop.Risk[..^1].Min())
        {
            yield return new("IterationCap", $"The best iteration was the last of the {stop.Iteration} searched. Set a larger number of iterations, or none.");
        }

        if (stop.Risk.Length > 0 && !double.IsFinite(stop.Risk[stop.Iteration]))
        {
            yield return new("NoUsableRisk", "The stopping criterion was infinite at every iteration, as AICc is when there are about as many random effects as rows. Stop by cross-validation.");
        }

        if (path.CorrectionSpace.Saturated)
        {
            yield return new("GroupsExplainedByFeatures", $"The group-constant features can tell every group of '{problem.Settings.Names.Group}' apart, so their effects cannot be separated from the groups' own. Use fewer of them, and leave a one-hot group out of the features.");
        }

        if (path.CorrectionSpace.Truncated)
        {
            yield return new("CorrectionTruncated", "There are too many group-constant features to correct the random effects for all of them, so the later ones may be underestimated. Put those that matter first, or state the correction sets.");
        }
    }

    /// <summary>Warns if Q/σ², in working coordinates, is singular.</summary>
    public static IEnumerable<FitWarning> OfCovariance(TrainingSet all, MathNet.Numerics.LinearAlgebra.Matrix<double> relativeCovariance)
    {
        double[] ratios = SmallMatrix.Eigenvalues(relativeCovariance);
        double least = Singular * all.Units.GroupCount / all.RowCount;
        if (ratios.Min() < Math.Max(least, Singular * Singular * ratios.Max()))
        {
            yield return new("SingularFit", ratios.Max() < least
                ? "The groups differ no more than chance would have it, so the random effects' variance is 0. Predictions are sound, but an ordinary regression would do as well."
                : "The random effects' covariance is singular: a variance is 0, or effects are perfectly correlated. Predictions are sound; fewer random slopes would fit as well.");
        }
    }

    public static IEnumerable<FitWarning> OfSelection(FitSettings settings, double[] coefficients)
    {
        if (settings.Iterations != 0 && Array.TrueForAll(coefficients, coefficient => coefficient == 0))
        {
            yield return new("NoFeatureSelected", "No feature improved the fit, so the model holds only the intercept and the random effects. Try other features.");
        }
    }

    public static FitWarning ConstantLabel(string label) =>
        new("ConstantLabel", $"Column '{label}' has one value in all rows, and the model predicts that value. Check that it is the right column.");

    private static IEnumerable<FitWarning> OfResult(Problem problem, BoostingPath path, FinalStep final, MixedModel model)
    {
        TrainingSet all = problem.All;
        FitSettings settings = problem.Settings;
        if (all.Spreads[all.Layout.Label] == 0)
        {
            yield return ConstantLabel(settings.Names.Label);
            yield break;
        }

        if (final.MaximumLikelihood.Residual < 1e-9 * all.Spreads[all.Layout.Label] / all.RowCount)
        {
            yield return new("ExactFit", $"The model fits column '{settings.Names.Label}' exactly, so its variances mean little. Check that no feature is computed from the label, and that the label varies within groups.");
        }
        else
        {
            foreach (FitWarning warning in OfCovariance(all, final.MaximumLikelihood.RelativeCovariance))
            {
                yield return warning;
            }
        }

        foreach (FitWarning warning in OfSelection(settings, final.Coefficients))
        {
            yield return warning;
        }

        double likely = final.MaximumLikelihood.Residual * (1 + final.MaximumLikelihood.RelativeCovariance.Trace());
        if (path.Diverged || final.Variances.Residual * final.Variances.RelativeCovariance.Trace() > Inflated * likely || RanAway(final, all))
        {
            yield return new("Diverged", settings.Rule == RuleKind.Published
                ? "The published rule's random effects have run away, as they can on small or uneven groups with slopes. Use the default, penalized rule."
                : "The path diverged. Use a smaller learning rate.");
        }

        // The quota counts a block of variables once.
        LearnerPlan learners = problem.Plan.Learners;
        if (settings.Stability is StabilitySelection stability && stability.Quota(learners) is int quota
            && Enumerable.Range(0, learners.Usable.Length).Except(learners.Forced).Except(learners.Blocks.SelectMany(block => block.Variables.Skip(1)))
                .Count(variable => model.Training.SelectionFrequencies[variable] >= stability.Threshold) >= quota)
        {
            yield return new("StabilityQuotaReached", $"All {quota} features that a half-sample may select were stable, so more may deserve a place. Allow more features per sample.");
        }
    }

    // A sound fit is never much worse than the label's mean.
    private static bool RanAway(FinalStep final, TrainingSet all) => final.End.ResidualSquares > Inflated * all.Spreads[all.Layout.Label];
}
