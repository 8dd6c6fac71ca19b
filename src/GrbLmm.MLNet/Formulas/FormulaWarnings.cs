using GrbLmm.Algorithms.Model;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Makes a trainer's warnings speak of the formula that the user wrote.</summary>
internal static class FormulaWarnings
{
    /// <summary>Puts the given warnings first, and leaves out those about the slot that stands for no feature.</summary>
    public static GrbLmmTransformer Revise(GrbLmmTransformer fitted, IEnumerable<FitWarning> added)
    {
        MixedModel model = fitted.Model.MixedModel;
        FitWarning[] warnings =
        [
            .. added,
            .. model.Warnings.Where(warning => !warning.Message.Contains($"'{ModelDesign.NoFeature}'", StringComparison.Ordinal)),
        ];
        return warnings.SequenceEqual(model.Warnings)
            ? fitted
            : new GrbLmmTransformer(fitted.Model.With(model with { Warnings = warnings }));
    }
}
