using GrbLmm.Algorithms.Model;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Makes a trainer's warnings speak of the formula that the user wrote.</summary>
internal static class FormulaWarnings
{
    /// <summary>
    /// Puts the given warnings first, and leaves out those about the slot that stands for no feature.
    /// </summary>
    public static GrbLmmTransformer Revise(GrbLmmTransformer fitted, IEnumerable<FitWarning> added)
    {
        MixedModel model = fitted.Model.MixedModel;
        bool hasNoFeature = fitted.Model.FeatureNames is [ModelDesign.NoFeature, ..];
        FitWarning[] warnings =
            [.. added, .. model.Warnings.Where(warning => !(hasNoFeature && IsAboutFeatures(warning)))];
        return warnings.SequenceEqual(model.Warnings)
            ? fitted
            : new GrbLmmTransformer(fitted.Model.With(model with { Warnings = warnings }));
    }

    private static bool IsAboutFeatures(FitWarning warning) => warning.Code == "NoFeatureSelected"
        || warning.Message.Contains($"'{ModelDesign.NoFeature}'", StringComparison.Ordinal);
}
