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

        // Shuffled first, or the draws could fall into step with a pattern such as a success row and a failure row per group.
        Observation[] drawn = Thinning.ByWeight(Thinning.Randomly(rows.Rows, RowSample.MostRows), rows.Response.Frequency);
        double[] residuals = [.. drawn.Select(row => rows.Response.Standardized(row, random.NextDouble()))];
        bool isGaussian = model.Family == GrbLmmFamily.Gaussian;
        string name = isGaussian ? "Scaled residual" : "Quantile residual";
        Figure quantiles = QuantileFigure.Of("Q-Q plot: Residuals", name, residuals, isStandard: !isGaussian, model.Family switch
        {
            GrbLmmFamily.Binomial => "With a yes/no label, only a gross misfit bends this plot.",
            GrbLmmFamily.Poisson => "Points steeper than the line mean overdispersion.",
            _ => "Tails that leave the band make prediction intervals less exact.",
        });
        var scatter = new ResidualScatter(model, rows.Response, drawn, residuals, name);
        return new Section("residuals", "Residuals", Introduction(model, rows), model.Family == GrbLmmFamily.Binomial
            ? [BinaryFigures.BinnedResiduals(rows), BinaryFigures.Calibration(rows), quantiles]
            : [scatter.Location(), quantiles, scatter.Spread()]);
    }

    private static string Introduction(GrbLmmModelParameters model, RowSample rows)
    {
        Observation farthest = rows.Farthest;
        string group = farthest.IsUnseen ? "an unseen group" : $"{Text.Name(model.Columns.Group.Name)} {Text.Name(model.MixedModel.Random.Groups[farthest.Group])}";
        return Text.Sentences(
            model.Family == GrbLmmFamily.Gaussian
                ? "A scaled residual is the label less the fitted value, group effects included, over the row's standard deviation."
                : $"Quantile residuals are randomised so that they are standard normal if the model is right, and are cut off at ±{Text.Number(Response.LargestQuantileResidual)}.",
            rows.Rows.Count < rows.UsableCount
                ? $"The plots rest on a random {Text.Count(rows.Rows.Count)} of the {Text.Count(rows.UsableCount)} rows read."
                : $"The plots rest on {Text.Count(rows.UsableCount, "row")}.",
            model.Family != GrbLmmFamily.Gaussian && model.Columns.Weight is not null ? "Weights count as frequencies: for quantile residuals, rows are drawn in proportion to them." : null,
            model.HasExternalFixedPart ? "Trees fit their own training rows too well, so held-out rows give the fairer picture." : null,
            rows.UnseenCount > 0 ? $"For {Text.Count(rows.UnseenCount, "row")} of unseen groups, the variance between groups counts as noise." : null,
            rows.Skipped.Warnings.FirstOrDefault()?.Message is { } missing ? Text.Shorten(missing, 1000) : null,
            rows.Skipped.Weightless > 0 ? $"Left out for a weight of 0: {Text.Count(rows.Skipped.Weightless, "row")}." : null,
            model.Family == GrbLmmFamily.Poisson ? CountChecks(rows) : null,
            model.Family == GrbLmmFamily.Binomial ? null
                : $"The farthest of all is row {Text.Count(farthest.Position + 1)} ({group}), with {Text.Number(farthest.Label, 5)} where {Text.Number(rows.Response.Mean(farthest), 5)} was expected.");
    }

    private static string CountChecks(RowSample rows)
    {
        return $"The mean squared Pearson residual is {Text.Number(rows.Dispersion)}; well above 1 means overdispersion. "
            + $"Zeros are {Percent(row => row.Label == 0 ? 1 : 0)}% of the counts, and the model expects {Percent(row => rows.Response.AtMost(row, 0))}%.";

        string Percent(Func<Observation, double> share) => Text.Fixed(100 * rows.Rows.Sum(row => row.Weight * share(row)) / rows.Rows.Sum(row => row.Weight), 1);
    }
}
