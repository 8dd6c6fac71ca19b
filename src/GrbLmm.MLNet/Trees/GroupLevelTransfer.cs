using GrbLmm.Algorithms.Model;
using MathNet.Numerics.Statistics;

namespace GrbLmm.MLNet.Trees;

/// <summary>
/// The correction, for an external fixed part: finds what the estimator can tell of the start's random intercepts from
/// the features, such as an interaction of two group-constant ones. Alternating alone would leave that in the intercepts.
/// </summary>
internal static class GroupLevelTransfer
{
    // With fewer, held-out groups could not show an interaction, and trees could hardly split.
    private const int FewestGroups = 100;

    // How many standard errors the held-out correlation must lie above 0.
    private const double Significant = 2;

    /// <summary>By group, the part of its intercept that belongs to the fixed part; all 0 if there is no evidence of one.</summary>
    public static double[] Of(MixedModel start, TrainingRows rows, FixedPartLearner learner, IEnumerable<RowFold> folds)
    {
        RandomEffects random = start.Random;
        double[] explained = new double[random.Groups.Count];
        if (!random.HasIntercept || start.Fixed.GroupConstant.Length < 2 || explained.Length < FewestGroups)
        {
            return explained;
        }

        // One row stands for each training group, so that no leaf can hold a single group.
        double[] intercepts = [.. explained.Select((_, group) => random.Effects[group * random.Dimension])];
        double[] labels = [.. Enumerable.Range(0, rows.Count).Select(row => intercepts[rows.GroupOf(row)])], predictions = new double[rows.Count];
        foreach (RowFold fold in folds)
        {
            learner.Predict(learner.Fit([.. fold.Training.DistinctBy(rows.GroupOf)], labels), fold.HeldOut, predictions);
        }

        foreach (IGrouping<int, int> group in Enumerable.Range(0, rows.Count).GroupBy(rows.GroupOf))
        {
            explained[group.Key] = group.Average(row => predictions[row]);
        }

        // Shrinking by the held-out regression slope takes out what the estimator overfitted.
        bool isReal = Correlation.Pearson(explained, intercepts) * Math.Sqrt(explained.Length) > Significant;
        double slope = isReal ? Math.Min(1, explained.Covariance(intercepts) / explained.Variance()) : 0, mean = explained.Mean();
        return Array.ConvertAll(explained, value => slope * (value - mean));
    }
}
