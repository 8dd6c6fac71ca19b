using GrbLmm.MLNet;
using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Drawing;
using GrbLmm.Reports.Reading;

namespace GrbLmm.Reports.Figures;

/// <summary>Checks of the model against the rows, chosen to suit the family.</summary>
internal static class ResidualSection
{
    public static Section Of(GrbLmmModelParameters model, RowSample rows)
    {
        var random = new Random(1);

        // Shuffled first, or the draws could fall into step with a pattern such as a success row and a failure row per
        // group.
        Observation[] drawn =
            Thinning.ByWeight(Thinning.Randomly(rows.Rows, RowSample.MostRows), rows.Response.Frequency);
        double[] residuals = [.. drawn.Select(row => rows.Response.Standardized(row, random.NextDouble()))];
        bool isGaussian = rows.Response.IsGaussian;
        string name = isGaussian ? "Scaled residual" : "Quantile residual";
        string caption = model.IsClassifier ? "With a yes/no label, only a gross misfit bends this plot."
            : rows.Response.IsBinomial || rows.Response.Family.IsCount
                ? "Points steeper than the line mean overdispersion."
            : "Tails that leave the band make prediction intervals less exact.";
        Figure quantiles = QuantileFigure.Of("Q-Q plot: Residuals", name, residuals, isStandard: !isGaussian, caption);
        var scatter = new ResidualScatter(model, rows.Response, drawn, residuals, name);
        return new Section("residuals", "Residuals", Introduction(model, rows), rows.Response.IsBinomial
            ? [BinaryFigures.BinnedResiduals(rows), BinaryFigures.Calibration(rows), quantiles]
            : [scatter.Location(), quantiles, scatter.Spread()]);
    }

    private static string Introduction(GrbLmmModelParameters model, RowSample rows)
    {
        Observation farthest = rows.Farthest;
        string group = farthest.Group < 0
            ? "an unseen group"
            : $"{Text.Name(model.Terms[0].GroupName)} {Text.Name(model.MixedModel.Random.Groups[farthest.Group])}";
        return Text.Sentences(
            rows.Response.IsGaussian
                ? "A scaled residual is the label less the fitted value, group effects included, "
                    + "over the row's standard deviation."
                : "Quantile residuals are made to be standard normal if the model is right, "
                    + $"and are cut off at ±{Text.Number(Response.LargestQuantileResidual)}.",
            rows.Rows.Count < rows.UsableCount
                ? $"The plots rest on a random {Text.Count(rows.Rows.Count)} of the {Text.Count(rows.UsableCount)} "
                    + "rows read."
                : $"The plots rest on {Text.Count(rows.UsableCount, "row")}.",
            !rows.Response.IsGaussian && model.Columns.Weight is not null
                ? "Weights count as frequencies: for quantile residuals, rows are drawn in proportion to them."
                : null,
            model.HasExternalFixedPart
                ? "Trees fit their own training rows too well, so held-out rows give the fairer picture."
                : null,
            rows.UnseenCount > 0
                ? $"For {Text.Count(rows.UnseenCount, "row")} of unseen groups, "
                    + "the variance between groups counts as noise."
                : null,
            rows.Skipped.Warnings.FirstOrDefault()?.Message is { } missing ? Text.Shorten(missing, 1000) : null,
            rows.Skipped.Weightless > 0
                ? $"Left out for a weight of 0: {Text.Count(rows.Skipped.Weightless, "row")}."
                : null,
            rows.Response.Family.IsCount ? CountChecks(rows) : null,
            rows.Response.IsBinomial ? null
                : $"The farthest of all is row {Text.Count(farthest.Position + 1)} ({group}), with "
                    + $"{Text.Number(farthest.Label, 5)} where {Text.Number(rows.Response.Mean(farthest), 5)} was "
                    + "expected.");
    }

    private static string CountChecks(RowSample rows)
    {
        return $"The mean squared Pearson residual is {Text.Number(rows.Dispersion)}; "
            + "well above 1 means overdispersion. "
            + $"Zeros are {Percent(row => row.Label == 0 ? 1 : 0)}% of the counts, "
            + $"and the model expects {Percent(row => rows.Response.AtMost(row, 0))}%.";

        string Percent(Func<Observation, double> share) =>
            Text.Fixed(100 * rows.Rows.Sum(row => row.Weight * share(row)) / rows.Rows.Sum(row => row.Weight), 1);
    }
}
