using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Stopping;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>Where a rule has stopped.</summary>
/// <param name="Stop">The iteration, and what chose it.</param>
/// <param name="Path">The coefficients of every iteration.</param>
/// <param name="Likelihood">The label's likelihood.</param>
/// <param name="End">The chosen coefficients, with the likeliest variances for them.</param>
internal sealed record RuleResult(Stop Stop, CoefficientPath Path, Likelihood Likelihood, Expansion End)
{
    /// <summary>The published rule keeps its path's own variances and γ, as a batch in working coordinates.</summary>
    public (Expansion Variances, double[] Effects)? Own { get; init; }

    /// <summary>By variable, what a penalty adds to its curvature.</summary>
    public IReadOnlyDictionary<int, double> Ridges { get; init; } = new Dictionary<int, double>();

    /// <summary>Whether the path ran to the joint fit of all learners, so that nothing was selected.</summary>
    public bool IsRunOut { get; init; }

    public IReadOnlyList<FitWarning> Warnings { get; init; } = [];
}

/// <summary>Statistics → path → stop → model, for every label, fixed part and list of random terms.</summary>
internal static class Fitter
{
    public static MixedModel Fit(GroupedStatistics statistics, FitSettings settings) =>
        Fit(new Problem(statistics, settings));

    public static MixedModel Fit(Problem problem)
    {
        FitSettings settings = problem.Settings;
        bool isPublished = settings.Rule == RuleKind.Published;
        LearnerPlan learners = problem.Learners;
        double[] frequencies = [];
        if (settings.Stability is { } stability)
        {
            FoldedData data = HalvableData(problem);
            bool[][] halves = stability.Halves(data.FoldCount, problem.Statistics.Plan.Seed);
            int[][] selections = isPublished
                ? PublishedFit.Select(problem, data, halves, stability.Quota(learners))
                : [.. stability.Select(problem.Setup(learners, data), halves)];
            frequencies = StabilitySelection.Frequencies(selections, learners.Usable.Length);
            learners = learners with
            {
                Usable = [.. frequencies.Select((share, variable) =>
                    share >= stability.Threshold || problem.SlopeCarriers.Contains(variable))],
            };
        }

        RuleResult result = isPublished ? PublishedFit.Run(problem, learners) : DefaultFit.Run(problem, learners);
        return InferenceStep.Complete(problem, result, ModelAssembly.Assemble(problem, result, frequencies));
    }

    /// <summary>A Gaussian model with the coefficients of an iteration of a path that was run earlier.</summary>
    public static MixedModel AtIteration(Problem problem, CoefficientPath path, int iteration)
    {
        GaussianLikelihood likelihood = problem.GaussianLikelihood(problem.Own);
        Combination residual = PathRecorder.ResidualAt(path, iteration, problem.Statistics);
        Expansion end = likelihood.Expand(residual, null, tolerance: 0);
        return ModelAssembly.Assemble(problem, new RuleResult(new Stop(iteration), path, likelihood, end), []);
    }

    // Few groups have sums of their own, so halves can be drawn from more parts than there are folds.
    private static FoldedData HalvableData(Problem problem)
    {
        const int Parts = 128;
        const int MostMoments = 1 << 22;
        GroupedStatistics statistics = problem.Statistics;
        if (statistics.Groups.Count > statistics.Plan.FewGroups || problem.Design.Terms.Count > 1)
        {
            return problem.All.Data;
        }

        int folds = Math.Max(statistics.Plan.Folds, Math.Min(Parts, MostMoments / statistics.Layout.Width));
        return problem.Fold((statistics.Plan with { Folds = folds }).Deal(statistics.Groups), compress: false);
    }
}
