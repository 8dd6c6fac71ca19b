using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>Tells weights that scale a sample up from those that count identical rows.</summary>
internal static class SurveyWeights
{
    // Weights of a smaller mean have been scaled, or overstate the rows too little to matter.
    private const double LeastMeanWeight = 2;

    // The share of the group variance that must be mere noise, were each row one observation.
    private const double LeastShare = 0.2;

    /// <summary>Whether noise that the weights hide would account for much of the group variance.</summary>
    public static bool InflateVariance(Problem problem, MixedModel model, double[] means)
    {
        RowStore rows = ((RowStatistics)problem.Statistics).Rows;
        if (problem.All.Weight < LeastMeanWeight * rows.Count)
        {
            return false;
        }

        // A group's mean has the variance Σw²v/(Σwv)² if rows are observations, and the fit takes it for 1/Σwv.
        int[] groupOfCell = problem.Design.Terms[0].Grouping.GroupOfCell;
        var sums = new (double Information, double Noise)[model.Random.Groups.Count];
        LabelFamily family = model.LabelFamily;
        for (int row = 0; row < rows.Count; row++)
        {
            double variance = family.Variance(means[row]), weight = rows.Weights[row];
            double information = family.LinkKind == LinkKind.Logit || variance == 0
                ? variance
                : means[row] * means[row] / variance;
            ref (double Information, double Noise) group = ref sums[groupOfCell[rows.Groups[row]]];
            group = (group.Information + (weight * information), group.Noise + (weight * weight * information));
        }

        double[] hidden =
            [.. sums.Select(group => (group.Noise - group.Information) / Math.Pow(group.Information, 2)).Order()];
        return hidden[hidden.Length / 2] > LeastShare * Math.Min(model.Random.MeanVariance, 1)
            && model.Random.MeanVariance > LeastShare * Math.Min(hidden[hidden.Length / 2], 1)
            && !AreCounts(problem, rows);
    }

    // Collapsed rows have whole weights, and never repeat, but many have a twin that differs in the label alone.
    private static bool AreCounts(Problem problem, RowStore rows)
    {
        if (!rows.Weights.Take(rows.Count).All(float.IsInteger))
        {
            return false;
        }

        int[] variables = [.. Enumerable.Range(0, rows.Layout.VariableCount)];
        var mix = new Combination(variables, Array.ConvertAll(variables, variable => Math.Sqrt(variable + Math.PI)));
        double[] patterns = ((RowStatistics)problem.Statistics).ValuesOf(mix);
        (int Cell, double Pattern, float Offset)[] keys =
            [.. patterns.Select((pattern, row) => (rows.Groups[row], pattern, rows.Offsets[row]))];
        return keys.Zip(rows.Labels).Distinct().Count() == rows.Count
            && keys.Distinct().Count() < (1 - LeastShare) * rows.Count;
    }
}
