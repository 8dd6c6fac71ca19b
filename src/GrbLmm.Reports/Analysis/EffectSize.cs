using GrbLmm.Algorithms.Model;

namespace GrbLmm.Reports.Analysis;

/// <summary>Compares variables, to choose those that a report has room for.</summary>
internal static class EffectSize
{
    /// <summary>A variable's linear and smooth effect at a value, relative to its training mean.</summary>
    public static double At(FixedEffects effects, int variable, double value) =>
        (effects.Coefficients[variable] * (value - effects.Means[variable]))
        + effects.SmoothTerms.Where(term => term.Feature == variable).Sum(term => term.ValueAt(value) - term.ValueAt(effects.Means[variable]));

    /// <summary>The largest effect within one and a half standard deviations of the mean.</summary>
    public static double Of(FixedEffects effects, int variable) => Enumerable.Range(-6, 13)
        .Max(quarters => Math.Abs(At(effects, variable, effects.Means[variable] + (quarters * effects.StandardDeviations[variable] / 4))));
}
