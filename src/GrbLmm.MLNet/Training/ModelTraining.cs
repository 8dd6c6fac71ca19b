using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Terms;
using GrbLmm.MLNet.Model;
using Microsoft.ML;

namespace GrbLmm.MLNet.Training;

/// <summary>IDataView → a model, in one pass, or in two if some features may bend.</summary>
internal sealed record ModelTraining(IDataView Data, ModelColumns Columns, FoldPlan Folds, FitMonitor Monitor)
{
    public MixedModel Fit(FitSettings settings, int[] smoothFeatures)
    {
        SmoothDeviation[] deviations = smoothFeatures.Length == 0 ? [] : Deviations(smoothFeatures);
        var layout = new ColumnLayout(Columns.FeatureNames.Count, Columns.Slopes.Count);
        SmoothDesign? design = deviations.Length == 0 ? null : new(layout, deviations);
        var pass = StatisticsPass.Run(Data, Columns, Folds, Monitor, design: design, family: settings.Family);
        MixedModel model = Fitter.Fit(pass.ToProblem(Columns, design?.Widen(settings) ?? settings));
        model = design is null ? model : new SmoothAssembly(design).Narrow(model);
        int[] straight = [.. smoothFeatures.Except(deviations.Select(deviation => deviation.Feature))];
        return pass.Complete(model with { Warnings = [.. TooFewValues(straight), .. model.Warnings] });
    }

    private SmoothDeviation[] Deviations(int[] features)
    {
        ValueHistogram[] histograms = Array.ConvertAll(features, _ => new ValueHistogram());
        int featureCount = Columns.FeatureNames.Count;
        using var cursor = new TrainingCursor(Data, Columns, Columns.CreateCellIds(), Monitor);
        while (cursor.MoveNext())
        {
            Row row = cursor.Current;
            for (int term = 0; term < features.Length; term++)
            {
                histograms[term].Add(SmoothDesign.ValueOf(row, features[term], featureCount), row.Weight, row.Group);
            }
        }

        cursor.RequireRows();
        SmoothDeviation?[] deviations =
            Monitor.Workers.Map(features.Length, term => SmoothDeviation.Of(features[term], histograms[term]));
        return [.. deviations.OfType<SmoothDeviation>()];
    }

    private FitWarning[] TooFewValues(int[] features)
    {
        const int Shown = 5;
        string names = string.Join(", ", features.Take(Shown).Select(feature => $"'{Columns.FeatureNames[feature]}'"));
        string more = features.Length > Shown ? $" and {features.Length - Shown} more" : "";
        var warning = new FitWarning(
            "TooFewValuesToSmooth",
            "These features have fewer than three different values, so their effects cannot bend and were fitted as " +
            $"straight: {names}{more}. Remove them from the smooth features.");
        return features.Length == 0 ? [] : [warning];
    }
}
