using System.Text.Json;
using GrbLmm.MLNet;

namespace GrbLmm.Workbench.Output;

/// <summary>What <c>--json</c> prints for a fit, key by key. It needs only the library, so other samples can link this file.</summary>
internal sealed record FitResult(
    long Rows,
    int Groups,
    int Iteration,
    double Intercept,
    IReadOnlyList<string> FeatureNames,
    IReadOnlyList<double> Coefficients,
    double ResidualVariance,
    double LogLikelihood,
    IReadOnlyList<IReadOnlyList<double>> Covariance,
    IReadOnlyDictionary<string, IReadOnlyList<double>> RandomEffects,
    IReadOnlyList<string> Warnings,
    double FitSeconds)
{
    public static JsonSerializerOptions JsonOptions { get; } = new(JsonSerializerDefaults.Web) { WriteIndented = true };

    public static FitResult Of(GrbLmmModelParameters model, double fitSeconds) => new(
        model.RowCount,
        model.GroupCount,
        model.Iteration,
        model.Intercept,
        model.FeatureNames,
        model.Coefficients,
        model.ResidualVariance,
        model.LogLikelihood,
        model.Covariance,
        model.RandomEffects,
        [.. model.Warnings.Select(warning => warning.ToString())],
        fitSeconds);

    public string ToJson() => JsonSerializer.Serialize(this, JsonOptions);
}
