using GrbLmm.Algorithms.Model;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>The population part of a prediction, in double precision.</summary>
internal static class FixedPredictor
{
    /// <summary>β₀ + x'β + Σ f(xⱼ) for one row.</summary>
    /// <param name="effects">The model's fixed effects.</param>
    /// <param name="values">The features that the row stores.</param>
    /// <param name="indices">Their ascending slots; empty if the row stores all or none.</param>
    /// <param name="slopes">The slope variables.</param>
    public static double Predict(
        FixedEffects effects, ReadOnlySpan<float> values, ReadOnlySpan<int> indices, ReadOnlySpan<float> slopes)
    {
        double[] coefficients = effects.Coefficients;
        double sum = effects.Intercept;
        for (int stored = 0; stored < values.Length; stored++)
        {
            sum += coefficients[indices.IsEmpty ? stored : indices[stored]] * values[stored];
        }

        for (int slope = 0; slope < slopes.Length; slope++)
        {
            sum += coefficients[coefficients.Length - slopes.Length + slope] * slopes[slope];
        }

        for (int index = 0; index < effects.SmoothTerms.Count; index++)
        {
            SmoothTerm term = effects.SmoothTerms[index];
            int stored = indices.IsEmpty && !values.IsEmpty ? term.Feature : indices.BinarySearch(term.Feature);
            sum += term.ValueAt(stored < 0 ? 0 : values[stored]);
        }

        return sum;
    }
}
