using static System.FormattableString;

namespace GrbLmm.MLNet.Model;

internal static partial class ModelSummary
{
    /// <summary>Why a selected feature has no interval.</summary>
    public const string NoIntervalAfterSelection =
        "Selected features get no interval: picked for looking large, they would seem surer than they are. " +
        "Kept ones do.";

    private const int MostControls = 10;

    /// <summary>Whether any of a model's features is in it by selection.</summary>
    public static bool HasSelected(GrbLmmModelParameters model) =>
        model.MixedModel.Inference.ParameterCount == 0 && !model.HasExternalFixedPart
        && model.SelectedFeatures.Any(name => model.Inference?.Covers(name) != true);

    /// <summary>How the estimates and their intervals were made.</summary>
    public static string InferenceMethod(GrbLmmModelParameters model) =>
        (model.Family == GrbLmmFamily.Gaussian ? "REML, Satterthwaite's degrees of freedom" : "Wald")
        + (model.Inference!.IsBesideSelection ? "; refitted with controls" : "");

    private static string Criteria(GrbLmmModelParameters model) =>
        model.Aic is null ? "" : Invariant($"   AIC: {model.Aic:F2}   BIC: {model.Bic:F2}");

    private static string[] InferenceLines(GrbLmmModelParameters model)
    {
        string[] reason = HasSelected(model) ? [$"  {NoIntervalAfterSelection}"] : [];
        return model.Inference is { } inference
            ? [.. reason, .. EstimateLines(model, inference), .. DeviationLines(model, inference)]
            : reason;
    }

    private static IEnumerable<string> EstimateLines(GrbLmmModelParameters model, GrbLmmInference inference)
    {
        bool hasDegrees = model.Family == GrbLmmFamily.Gaussian;
        List<string[]> rows = [Row("Name", "Estimate", "Std.Error", "df", "Lower", "Upper")];
        rows.AddRange(inference.Coefficients.Select(each => Row(
            each.Name,
            Number(each.Estimate),
            Number(each.StandardError),
            Invariant($"{each.DegreesOfFreedom:F1}"),
            Number(each.Lower),
            Number(each.Upper))));
        return
        [
            "",
            $"Estimates with 95% confidence intervals ({InferenceMethod(model)}):",
            .. Align(rows, nameColumns: 1),
            .. Listed("Also adjusted for", [.. inference.Controls]),
            .. Listed("Held at 0, since they repeat others", inference.Repeating),
        ];

        string[] Row(params string[] cells) => hasDegrees ? cells : [.. cells[..3], .. cells[4..]];
    }

    private static IEnumerable<string> DeviationLines(GrbLmmModelParameters model, GrbLmmInference inference)
    {
        List<string[]> rows = [["Groups", "Name", "Std.Dev.", "Lower", "Upper"]];
        rows.AddRange(inference.StandardDeviations.Select(each => (string[])
            [each.GroupName ?? "", each.EffectName, Number(each.Estimate), Number(each.Lower), Number(each.Upper)]));
        string method = model.Family == GrbLmmFamily.Gaussian ? "REML, profile likelihood" : "profile likelihood";
        return rows.Count == 1
            ? []
            : ["", $"Standard deviations with 95% confidence intervals ({method}):", .. Align(rows, nameColumns: 2)];
    }

    private static string[] Listed(string title, string[] names)
    {
        string more = names.Length > MostControls ? Invariant($" and {names.Length - MostControls} more") : "";
        return names.Length == 0 ? [] : [$"  {title}: {string.Join(", ", names.Take(MostControls))}{more}"];
    }
}
