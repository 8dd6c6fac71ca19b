using System.Text.Json;
using System.Text.Json.Serialization;
using GrbLmm.MLNet;

namespace GrbLmm.Workbench.Output;

/// <summary>What <c>--json</c> prints for a random term.</summary>
internal sealed record TermResult(
    string Group,
    IReadOnlyList<string> EffectNames,
    IReadOnlyList<IReadOnlyList<double>> Covariance,
    IReadOnlyDictionary<string, IReadOnlyList<double>> RandomEffects);

/// <summary>What <c>--json</c> prints for an effect's interval. JSON has no infinity, so that is null.</summary>
internal sealed record EstimateResult(
    double Estimate, double StandardError, double? DegreesOfFreedom, double Lower, double Upper)
{
    public static EstimateResult Of(GrbLmmEstimate estimate, double added = 0) => new(
        estimate.Estimate + added,
        estimate.StandardError,
        double.IsFinite(estimate.DegreesOfFreedom) ? estimate.DegreesOfFreedom : null,
        estimate.Lower + added,
        estimate.Upper + added);
}

/// <summary>What <c>--json</c> prints for a fit, key by key.</summary>
internal sealed record FitResult
{
    public static JsonSerializerOptions JsonOptions { get; } = new(JsonSerializerDefaults.Web) { WriteIndented = true };

    public required long Rows { get; init; }

    public int Groups => RandomEffects.Count;

    public required int Iteration { get; init; }

    public required double Intercept { get; init; }

    public required IReadOnlyList<string> FeatureNames { get; init; }

    public required IReadOnlyList<double> Coefficients { get; init; }

    public required double ResidualVariance { get; init; }

    /// <summary>Null for a family that has none beside the residual variance.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public double? Dispersion { get; init; }

    public required double LogLikelihood { get; init; }

    public IReadOnlyList<IReadOnlyList<double>> Covariance => Terms[0].Covariance;

    public IReadOnlyDictionary<string, IReadOnlyList<double>> RandomEffects => Terms[0].RandomEffects;

    public required IReadOnlyList<TermResult> Terms { get; init; }

    public Dictionary<string, EstimateResult> Inference { get; init; } = [];

    public required IReadOnlyList<string> Warnings { get; init; }

    public required double FitSeconds { get; init; }

    /// <summary>On the trainer's scale, and without <see cref="Inference"/>.</summary>
    public static FitResult Of(GrbLmmModelParameters model, double fitSeconds) => new()
    {
        Rows = model.RowCount,
        Iteration = model.Iteration,
        Intercept = model.Intercept,
        FeatureNames = model.FeatureNames,
        Coefficients = model.Coefficients,
        ResidualVariance = model.ResidualVariance,
        Dispersion = model.Family is GrbLmmFamily.NegativeBinomial or GrbLmmFamily.Gamma ? model.Dispersion : null,
        LogLikelihood = model.LogLikelihood,
        Terms = [.. model.Terms.Select(
            term => new TermResult(term.GroupName, term.EffectNames, term.Covariance, term.RandomEffects))],
        Warnings = [.. model.Warnings.Select(warning => warning.ToString())],
        FitSeconds = fitSeconds,
    };

    public string ToJson() => JsonSerializer.Serialize(this, JsonOptions);
}
