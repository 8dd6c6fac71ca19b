using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Published;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Stopping;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>The warnings of a fit of any label. docs/warnings.md explains each code.</summary>
internal static class Diagnostics
{
    // A variance this small against that of a typical group's mean is 0.
    private const double Singular = 1e-6;

    // A residual variance below this share of the label's is rounding error.
    private const double Exact = 1e-9;

    public static IEnumerable<FitWarning> Of(Problem problem, RuleResult result, MixedModel model) =>
        [.. OfData(problem), .. OfStop(problem, result.Stop), .. result.Warnings, .. OfResult(problem, result, model)];

    public static FitWarning GroupsExplained(string group) => new(
        "GroupsExplainedByFeatures",
        $"The group-constant features can tell every group of '{group}' apart, so their effects cannot be separated " +
        "from the groups' own. Use fewer of them, and leave a one-hot group out of the features.");

    private static IEnumerable<FitWarning> OfData(Problem problem)
    {
        TrainingSet all = problem.All;
        (int groups, int folds) = (problem.Design.Terms.Max(term => term.GroupCount), problem.Statistics.Plan.Folds);
        if (problem.Settings.Stopping.HasFolds && Math.Min(all.Data.FoldCount, groups) is int used && used < folds)
        {
            string name = problem.Design.Terms.First(term => term.GroupCount == groups).Grouping.Name;
            yield return new(
                "FewerFolds",
                $"Column '{name}' has {groups} groups, so cross-validation used {used} folds in place of {folds}. " +
                "With so few groups the stopping point and the group variances are uncertain.");
        }

        int[] constant = [.. Enumerable.Range(0, all.Layout.FeatureCount).Where(feature => all.Spreads[feature] == 0)];
        if (constant.Length > 0)
        {
            yield return new(
                "ConstantFeatures",
                $"These features have one value in all rows and were left out: {problem.NamesOf(constant)}. " +
                "Remove them, or check how they are computed.");
        }

        if (problem.AddedSlopes.Length > 0)
        {
            yield return new(
                "SlopeNotAFeature",
                "These slope variables are not among the features, so each was added as one, to carry its mean " +
                $"slope: {problem.NamesOf(problem.AddedSlopes)}. Add them to the features to say so yourself.");
        }

        TermGroups[] groupings = [.. problem.Design.Terms.Select(term => term.Grouping)];
        IEnumerable<FitWarning> ofIds = ReusedIds.Warnings(groupings, all.RowCount);
        foreach (FitWarning warning in problem.Design.Terms.SelectMany(term => OfSlopes(problem, term)).Concat(ofIds))
        {
            yield return warning;
        }

        // The published rule learns this from its correction.
        bool hasEnough = problem.GroupConstant.Length + 1 >= problem.Design.Terms[0].GroupCount;
        if (hasEnough && problem.Settings.Rule != RuleKind.Published && problem.Design.Terms.Count == 1
            && new CorrectionSpace(all, new CorrectionPlan(), problem.Learners.Usable).Saturated)
        {
            yield return GroupsExplained(problem.Settings.Names.Group);
        }
    }

    private static IEnumerable<FitWarning> OfSlopes(Problem problem, RandomTerm term)
    {
        int first = term.Basis.HasIntercept ? 1 : 0;
        int[] slopes = Array.ConvertAll(term.Grouping.Slopes, slope => problem.All.Layout.FeatureCount + slope);
        int[] redundant = [.. slopes.Where((_, slope) => !term.Basis.Kept.Contains(first + slope))];
        if (redundant.Length > 0)
        {
            yield return new(
                "RedundantSlope",
                "These slope variables are constant or repeat other random effects, so their random slopes are 0: " +
                $"{problem.NamesOf(redundant)}. Remove them from the slopes.");
        }

        int[] constant = slopes.Length == 0 || term == problem.Design.Terms[0]
            ? problem.GroupConstant
            : GroupLevelColumns.Of(problem, term);
        int[] unvarying = [.. slopes.Except(redundant).Intersect(constant)];
        if (unvarying.Length > 0)
        {
            yield return new(
                "SlopeConstantWithinGroups",
                "These slope variables never vary within a group, so their random slopes only let the group variance " +
                $"depend on them: {problem.NamesOf(unvarying)}. Remove them from the slopes unless you mean that.");
        }
    }

    private static IEnumerable<FitWarning> OfStop(Problem problem, Stop stop)
    {
        if (stop.Capped)
        {
            yield return new("IterationCap", problem.Settings.Iterations is int count
                ? $"The fit was still improving at the last of the {count} iterations searched. " +
                  "Set a larger number of iterations, or none."
                : $"The search ended at its cap of {StoppingPlan.Cap} iterations while the fit was still improving. " +
                  "Set a larger number of iterations, or a larger learning rate.");
        }

        if (stop.Risk.Length > 0 && !double.IsFinite(stop.Risk[stop.Iteration]))
        {
            yield return new(
                "NoUsableRisk",
                "The stopping criterion was infinite at every iteration, as AICc is when there are about as many " +
                "random effects as rows. Stop by cross-validation.");
        }
    }

    private static List<FitWarning> OfResult(Problem problem, RuleResult result, MixedModel model)
    {
        TrainingSet all = problem.All;
        FitSettings settings = problem.Settings;
        if (problem.HasConstantLabel)
        {
            return [new(
                "ConstantLabel",
                $"Column '{settings.Names.Label}' has one value in all rows, and the model predicts that value. " +
                "Check that it is the right column.")];
        }

        List<FitWarning> warnings = [];
        double exactVariance = Exact * all.Spreads[all.Layout.Label] / all.RowCount;
        if (problem.Totals is null && result.End.Variances.Residual < exactVariance)
        {
            warnings.Add(new(
                "ExactFit",
                $"The model fits column '{settings.Names.Label}' exactly, so its variances mean little. " +
                "Check that no feature is computed from the label, and that the label varies within groups."));
        }
        else
        {
            warnings.AddRange(OfCovariances(problem, result.End.Variances));
            warnings.AddRange(Identification.Warnings(problem));
            warnings.AddRange(WithinBetween.Warnings(problem, result.End, model.Fixed));
        }

        if (settings.Iterations != 0 && Array.TrueForAll(model.Fixed.Coefficients, coefficient => coefficient == 0))
        {
            warnings.Add(new(
                "NoFeatureSelected",
                "No feature improved the fit, so the model holds only the intercept and the random effects. " +
                "Try other features."));
        }

        int StableCount(double threshold) => problem.Learners.Competitors()
            .Count(learner => model.Training.SelectionFrequencies[learner.Variables[0]] >= threshold);

        if (settings.Stability is { } stability
            && stability.Quota(problem.Learners) is int quota
            && quota <= StableCount(stability.Threshold))
        {
            warnings.Add(new(
                "StabilityQuotaReached",
                $"All {quota} features that a half-sample may select were stable, so more may deserve a place. " +
                "Allow more features per sample."));
        }

        return warnings;
    }

    private static IEnumerable<FitWarning> OfCovariances(Problem problem, VarianceEstimate variances)
    {
        RandomDesign design = problem.Design;
        foreach ((RandomTerm term, TermBlock block) in design.Terms.Zip(design.Blocks))
        {
            double[] ratios = SmallMatrix.Eigenvalues(block.Of(variances.RelativeCovariance));
            double least = Singular * term.GroupCount / problem.All.RowCount / (problem.Totals?.Information ?? 1);
            if (ratios.Min() < Math.Max(least, Singular * Singular * ratios.Max()))
            {
                (string of, string plainer) = design.Terms.Count == 1
                    ? ("", "an ordinary regression")
                    : ($" of '{term.Grouping.Name}'", "a model without that term");
                yield return new("SingularFit", ratios.Max() < least
                    ? $"The groups{of} differ no more than chance would have it, so the random effects' variance " +
                      $"is 0. Predictions are sound, but {plainer} would do as well."
                    : $"The random effects' covariance{of} is singular: a variance is 0, or effects are perfectly " +
                      "correlated. Predictions are sound; fewer random slopes would fit as well.");
            }
        }
    }
}
