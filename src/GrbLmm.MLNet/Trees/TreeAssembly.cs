using GrbLmm.Algorithms.Model;

namespace GrbLmm.MLNet.Trees;

/// <summary>The model that goes with an external fixed part: the start's description of the features, and the residuals' random part.</summary>
internal static class TreeAssembly
{
    // The other warnings are about boosting, which here only prepares the fit.
    private static readonly string[] DataWarnings =
        ["MissingValues", "FewerFolds", "SlopeNotAFeature", "RedundantSlope", "SlopeConstantWithinGroups", "GroupsExplainedByFeatures", "ConstantLabel"];

    private static readonly string[] ResidualWarnings = ["SingularFit", "ExactFit"];

    public static MixedModel Assemble(MixedModel start, MixedModel residuals, double intercept, double fixedVariance, int round, double[] risk)
    {
        int[] added = start.Fixed.AddedSlopes;
        double[] coefficients = new double[start.Fixed.Coefficients.Length];
        Array.ForEach(added, variable => coefficients[variable] = residuals.Fixed.Coefficients[^(coefficients.Length - variable)]);
        intercept -= added.Sum(variable => coefficients[variable] * start.Fixed.Means[variable]);
        return residuals with
        {
            Fixed = start.Fixed with
            {
                Intercept = intercept,
                Coefficients = coefficients,
                SmoothTerms = [],

                // Held-out residuals already hold the fixed part's error, so the variances cover it.
                Uncertainty = residuals.Fixed.Uncertainty with { Variables = [], Covariance = [] },
            },
            Training = residuals.Training with
            {
                Iteration = round,
                FixedVariance = fixedVariance,
                Path = new CoefficientPath(
                    Array.ConvertAll(risk, _ => intercept), Array.ConvertAll(risk, _ => added.Length), added, Array.ConvertAll(added, variable => coefficients[variable])),
                RiskKind = RiskKind.HeldOutLikelihood,
                Risk = risk,
            },
            Warnings =
            [
                .. start.Warnings.Where(warning => DataWarnings.Contains(warning.Code)),
                .. residuals.Warnings.Where(warning => ResidualWarnings.Contains(warning.Code)),
            ],
        };
    }
}
