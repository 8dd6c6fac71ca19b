using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;

namespace GrbLmm.Reports.Analysis;

/// <summary>One random effect across all groups of its term.</summary>
/// <param name="Slope">The slope's column, or null for the intercept.</param>
/// <param name="Values">By group, the effect.</param>
/// <param name="Deviations">By group, its conditional standard deviation.</param>
/// <param name="IsAtCenter">Whether this is the intercept at the slope variables' means, not at their zero.</param>
internal sealed record GroupEffect(string? Slope, double[] Values, double[] Deviations, bool IsAtCenter)
{
    // An intercept this many standard deviations away from the data, as at the year 0, only mirrors the slope.
    private const double FarFromZero = 10;

    public bool IsZero => Values.All(value => value == 0);

    public static IEnumerable<GroupEffect> AllOf(GrbLmmModelParameters model, GrbLmmTermParameters parameters)
    {
        RandomEffects term = parameters.Term;
        double[] spreads = model.MixedModel.Fixed.StandardDeviations[model.Columns.FeatureNames.Count..];
        bool atCenter = term.Slopes.Zip(term.SlopeCenters)
            .Any(slope => Math.Abs(slope.Second) > FarFromZero * spreads[slope.First]);
        if (atCenter)
        {
            term = term with { SlopeCenters = new double[term.SlopeCenters.Length] };
        }

        var effects = new EffectsByGroup(term);
        double[] deviations = ParameterViews.ConditionalStandardDeviations(model.MixedModel, term);
        IEnumerable<int> groups = Enumerable.Range(0, term.Groups.Count);
        return parameters.EffectNames.Select((name, effect) => new GroupEffect(
            effect == 0 && term.HasIntercept ? null : name,
            [.. groups.Select(group => effects.At(group)[effect])],
            [.. groups.Select(group => deviations[(group * term.Dimension) + effect])],
            atCenter && effect == 0));
    }
}
