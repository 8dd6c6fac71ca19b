using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.External;

/// <summary>
/// Asks the engine how much of some held-out predictions to keep, by offering them as the only feature.
/// </summary>
internal sealed class HeldOutShare(FitSettings settings, FoldPlan folds)
{
    /// <summary>The share, which is 0 if the engine does not select the predictions.</summary>
    /// <param name="fit">Gives the model's own fixed part, which is held.</param>
    /// <param name="offsets">By row, what else is held.</param>
    /// <param name="predictions">The predictions.</param>
    public double Of(OffsetFit fit, double[] offsets, double[] predictions)
    {
        ITrainingRows rows = fit.Rows;
        int slopeCount = rows.Layout.SlopeCount;
        bool isGaussian = settings.Family == Family.Gaussian;
        var builder = new StatisticsBuilder(new ColumnLayout(1, slopeCount), folds, rows.Cells, settings.Workers)
        {
            KeepsRows = !isGaussian,
        };
        float[] feature = new float[1];
        rows.ForEach((int number, in Row row) =>
        {
            double held = fit.OwnPart(row) + offsets[number];
            feature[0] = (float)predictions[number];
            builder.Add(row with
            {
                Features = feature,
                Indices = [],
                Label = isGaussian ? (float)(row.Label - held) : row.Label,
                Offset = isGaussian ? 0 : (float)held,
            });
        });

        string[] variables = ["(Fixed part)", .. settings.Names.Variables.TakeLast(slopeCount)];
        MixedModel model = Fitter.Fit(builder.Build(), new FitSettings
        {
            Names = settings.Names with { Variables = variables },
            Family = settings.Family,
            Terms = rows.Terms,
            Workers = settings.Workers,
        });
        return Math.Clamp(model.Fixed.Coefficients[0], 0, 1);
    }
}
