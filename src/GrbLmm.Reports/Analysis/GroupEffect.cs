using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;

namespace GrbLmm.Reports.Analysis;

/// <summary>One random effect across all groups.</summary>
/// <param name="Slope">The slope's column, or null for the intercept.</param>
/// <param name="Values">By group, the effect.</param>
/// <param name="Deviations">By group, its conditional standard deviation.</param>
/// <param name="IsAtCenter">Whether this is the intercept at the slope variables' means, not at their zero.</param>
internal sealed record GroupEffect(string? Slope, double[] Values, double[] Deviations, bool IsAtCenter)
{
    // An intercept this many standard deviations away from the data, as at the year 0, only mirrors the slope.
    private const double FarFromZero = 10;

    public bool IsZero => Values.All(value => value == 0);

    public static IEnumerable<GroupEffect> AllOf(GrbLmmModelParameters parameters)
    {
        MixedModel model = parameters.MixedModel;
        double[] centers = model.Random.SlopeCenters;
        bool atCenter = centers.Index().Any(slope => Math.Abs(slope.Item) > FarFromZero * model.Fixed.StandardDeviations[parameters.Columns.FeatureNames.Count + slope.Index]);
        if (atCenter)
        {
            model = model with { Random = model.Random with { SlopeCenters = new double[centers.Length] } };
        }

        var effects = new EffectsByGroup(model.Random);
        double[] deviations = ParameterViews.ConditionalStandardDeviations(model, model.Random);
        int q = model.Random.Dimension;
        IEnumerable<int> groups = Enumerable.Range(0, parameters.GroupCount);
        return Enumerable.Range(0, q).Select(effect => new GroupEffect(
            parameters.Columns.Slopes.ElementAtOrDefault(effect - q + centers.Length),
            [.. groups.Select(group => effects.At(group)[effect])],
            [.. groups.Select(group => deviations[(group * q) + effect])],
            atCenter && effect == 0));
    }
}
