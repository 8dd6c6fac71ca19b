using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;

namespace GrbLmm.MLNet.Scoring;

/// <summary>
/// Finds what centring cannot save: columns so far from 0 that the gaps between floats show in a prediction.
/// </summary>
internal static class Float32Check
{
    public const string Code = "Float32Precision";

    // A gap matters once it moves the prediction by this share of the noise.
    private const double ShareOfNoise = 0.1;

    // A label that is fitted exactly has no noise to compare with; this share of its spread stands in.
    private const double LeastNoise = 1e-3;

    public static FitWarning? Warn(MixedModel model, ModelColumns columns)
    {
        FixedEffects effects = model.Fixed;
        double spread = Math.Sqrt(model.Training.FixedVariance + model.Training.RandomVariance);
        double tolerance = ShareOfNoise * Math.Max(Math.Sqrt(model.ResidualVariance), LeastNoise * spread);
        List<string> coarse = [];
        double meanScore = effects.Intercept;
        for (int variable = 0; variable < effects.Coefficients.Length; variable++)
        {
            int slope = variable - columns.FeatureNames.Count;
            double sensitivity =
                Math.Abs(effects.Coefficients[variable]) + (slope < 0 ? 0 : SlopeDeviation(model, slope));
            meanScore += effects.Coefficients[variable] * effects.Means[variable];
            if (sensitivity * Gap(effects.Means[variable]) > tolerance)
            {
                coarse.Add(slope < 0 ? columns.FeatureNames[variable] : columns.Slopes[slope]);
            }
        }

        if (model.Family == Family.Gaussian && Gap(meanScore) > tolerance)
        {
            coarse.Add(columns.Label);
        }

        bool isConstant = spread + model.ResidualVariance <= Math.Pow(LeastNoise * Gap(meanScore), 2);
        string names = string.Join(", ", coarse.Distinct().Select(name => $"'{name}'"));
        return coarse.Count == 0 || isConstant ? null : new FitWarning(
            Code,
            $"The values of {names} lie so far from 0 that rounding them to 32-bit floats changes predictions by more "
            + "than a tenth of the noise. Subtract a typical value, such as the start date, before converting them to "
            + "Single.");
    }

    private static double SlopeDeviation(MixedModel model, int slope) => Math.Sqrt(model.Terms.Sum(term =>
        Array.IndexOf(term.Slopes, slope) is >= 0 and int place
            ? term.Covariance[(place + (term.HasIntercept ? 1 : 0)) * (term.Dimension + 1)]
            : 0));

    private static double Gap(double value) => MathF.BitIncrement((float)Math.Abs(value)) - (float)Math.Abs(value);
}
