using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.MLNet.Model;
using Microsoft.ML;

namespace GrbLmm.MLNet;

/// <summary>One random term of a fitted model: a grouping, and the effects γᵢ ~ N(0, Q) of its groups.</summary>
public sealed class GrbLmmTermParameters
{
    private readonly GrbLmmModelParameters _model;

    internal GrbLmmTermParameters(GrbLmmModelParameters model, RandomEffects term, TermColumns columns)
    {
        (_model, Term) = (model, term);
        GroupName = columns.Name;
        GroupColumnNames = [.. columns.Groups.Select(group => group.Name)];
        IEnumerable<string> slopes = term.Slopes.Select(slope => model.Columns.Slopes[slope]);
        EffectNames = term.HasIntercept ? [GrbLmmModelParameters.InterceptName, .. slopes] : [.. slopes];
        Covariance = [.. OwnScale.Covariance(term, term.Covariance).Select(Array.AsReadOnly)];
        RandomEffects = new EffectsByGroup(term);
    }

    /// <summary>The group column's name, or several joined by ':', such as "School:Class".</summary>
    public string GroupName { get; }

    /// <summary>The columns whose combination defines a group; usually one.</summary>
    public IReadOnlyList<string> GroupColumnNames { get; }

    /// <summary>"(Intercept)" if the term has one, then its random-slope columns.</summary>
    public IReadOnlyList<string> EffectNames { get; }

    /// <summary>
    /// The rows of Q, the covariance of a group's effects, in the order of <see cref="EffectNames"/>.
    /// </summary>
    public IReadOnlyList<IReadOnlyList<double>> Covariance { get; }

    /// <summary>
    /// γᵢ by group id, in the order of <see cref="EffectNames"/>. An integer id is its decimal text. The ids of several
    /// columns are joined by ':', with '\' before any ':' or '\' of their own.
    /// </summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> RandomEffects { get; }

    /// <summary>
    /// This term's share of the variance that the features leave. All terms' shares add up to the ICC.
    /// </summary>
    public double VarianceShare => _model.Shares.Unexplained(Term.MeanVariance);

    internal RandomEffects Term { get; }

    /// <summary>
    /// A row per group and effect: <c>Group</c> and <c>Effect</c> (text), <c>Value</c> and its conditional
    /// <c>StandardDeviation</c> (Double), as lme4's <c>as.data.frame(ranef(fit))</c> gives them.
    /// </summary>
    public IDataView GetRandomEffectsView() => ParameterViews.RandomEffects(_model.MixedModel, this);
}
