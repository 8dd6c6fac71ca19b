using GrbLmm.Algorithms.Model;

namespace GrbLmm.Reports.Analysis;

/// <summary>Compares variables, to choose those that a report has room for.</summary>
internal static class EffectSize
{
    private const int QuartersEachWay = 6;

    /// <summary>The largest effect within one and a half standard deviations of the mean.</summary>
    public static double Of(FixedEffects effects, int variable) => Enumerable
        .Range(-QuartersEachWay, (2 * QuartersEachWay) + 1)
        .Select(quarters => effects.Means[variable] + (quarters * effects.StandardDeviations[variable] / 4))
        .Max(value => Math.Abs(effects.EffectAt(variable, value)));
}
