using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Persistence;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet;

/// <summary>
/// Scores rows with a fitted mixed model. <c>Score</c> includes the effects of a known group, and
/// <c>PopulationScore</c> is what an unseen group gets. It is saved as stock ML.NET transformers, so its zip loads
/// and scores with Microsoft.ML alone.
/// </summary>
public sealed class GrbLmmTransformer : ISingleFeaturePredictionTransformer<GrbLmmModelParameters>
{
    // Below this, the chain takes milliseconds to build.
    private const int GroupsWorthDeferring = 10_000;

    private readonly Lazy<ITransformer[]> _steps;

    /// <summary>Wraps a fitted model. Nothing costly happens until rows are scored or the model is saved.</summary>
    /// <param name="env">The caller's environment. It is left alone: using it would advance its random numbers.</param>
    /// <param name="model">The fitted model.</param>
    /// <param name="columns">The columns it was trained on.</param>
    /// <param name="scoring">What to output beyond the score.</param>
    /// <param name="inputSchema">The training data's schema.</param>
    /// <param name="externalFixedPart">
    /// A stock transformer whose <c>Score</c> is added to the linear predictor. It must keep its input's rows and
    /// columns.
    /// </param>
    internal GrbLmmTransformer(
        IHostEnvironment env,
        MixedModel model,
        ModelColumns columns,
        ScoringOptions scoring,
        DataViewSchema inputSchema,
        ITransformer? externalFixedPart = null)
        : this(new GrbLmmModelParameters(
            WithPrecisionWarning(model, columns),
            columns,
            scoring,
            inputSchema.GetColumnOrNull(columns.Features)?.Type as VectorDataViewType,
            externalFixedPart))
    {
        ArgumentNullException.ThrowIfNull(env);
    }

    internal GrbLmmTransformer(GrbLmmModelParameters parameters)
    {
        Model = parameters;
        _steps = new(() => ScoringChain.Build(parameters));
    }

    /// <summary>The fitted parameters.</summary>
    public GrbLmmModelParameters Model { get; }

    /// <summary>The name of the feature column.</summary>
    public string FeatureColumnName => Model.Columns.Features;

    /// <summary>The type of the feature column.</summary>
    public DataViewType FeatureColumnType => Model.FeatureType;

    bool ITransformer.IsRowToRowMapper => true;

    private ITransformer Chain => new TransformerChain<ITransformer>(_steps.Value);

    /// <summary>The schema that <see cref="Transform"/> gives for an input with this schema.</summary>
    /// <param name="inputSchema">The input's schema.</param>
    /// <exception cref="ArgumentOutOfRangeException">
    /// A column is missing, or its type differs from training.
    /// </exception>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema)
    {
        InputCheck.ForScoring(inputSchema, Model);
        DataViewSchema before = Model.ExternalFixedPart?.GetOutputSchema(inputSchema) ?? inputSchema;
        return OutputShape.Append(before, Model.IsClassifier, Model.Scoring);
    }

    /// <summary>
    /// Adds the score columns, lazily. No label is needed. A row with a NaN feature or slope value scores NaN.
    /// </summary>
    /// <param name="input">The rows to score.</param>
    /// <exception cref="ArgumentOutOfRangeException">
    /// A column is missing, or its type differs from training.
    /// </exception>
    public IDataView Transform(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        DataViewSchema schema = GetOutputSchema(input.Schema);

        // A pipeline's Fit transforms with every step, and must not pay for a large chain.
        return _steps.IsValueCreated || Model.Terms.Sum(term => term.RandomEffects.Count) < GroupsWorthDeferring
            ? Chain.Transform(input)
            : DeferredView.Create(input, schema, () => Chain.Transform(input));
    }

    IRowToRowMapper ITransformer.GetRowToRowMapper(DataViewSchema inputSchema)
    {
        InputCheck.ForScoring(inputSchema, Model);
        return Chain.GetRowToRowMapper(inputSchema);
    }

    void ICanSaveModel.Save(ModelSaveContext ctx) => SavedStep.Compose(Model, () => _steps.Value).Save(ctx);

    private static MixedModel WithPrecisionWarning(MixedModel model, ModelColumns columns) =>
        model.Warnings.All(warning => warning.Code != Float32Check.Code)
            && Float32Check.Warn(model, columns) is { } precision
            ? model with { Warnings = [.. model.Warnings, precision] }
            : model;
}
