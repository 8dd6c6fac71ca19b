using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet.Training;

/// <summary>What the boosting trainers of all families do.</summary>
internal sealed class TrainerCore
{
    private readonly Family _family;
    private readonly GrbLmmBoostingOptions _options;

    /// <param name="family">The label's distribution.</param>
    /// <param name="environment">The user's context.</param>
    /// <param name="checkedOptions">A checked copy of the options.</param>
    /// <param name="trials">The column of trials, if a binomial label counts successes.</param>
    public TrainerCore(
        Family family, IHostEnvironment environment, GrbLmmBoostingOptions checkedOptions, string? trials = null)
    {
        (_family, _options) = (family, checkedOptions);
        OptionCheck.Require(
            family != Family.Binomial || _options.PredictionIntervalLevel is null,
            nameof(_options.PredictionIntervalLevel),
            _options.PredictionIntervalLevel,
            "null for a binary or binomial label, whose probability says all there is to say");
        Context = new TrainerContext(environment, _options);
        bool isFlag = family == Family.Binomial && trials is null;
        PrimitiveDataViewType labelType = isFlag ? BooleanDataViewType.Instance : NumberDataViewType.Single;
        Schema = new TrainingSchema(_options, labelType, _options.OffsetColumnName) { Trials = trials };
    }

    public TrainerContext Context { get; }

    public TrainingSchema Schema { get; }

    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        Schema.Check(inputSchema);
        return OutputShape.Append(inputSchema, _family, _options.Scoring, Schema.Trials is not null);
    }

    public GrbLmmTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        ModelColumns columns = Schema.Bind(input.Schema);
        using FitMonitor monitor = Context.StartFit();
        int[][] categories = Categories.Annotated(input.Schema[columns.Features]);
        FitSettings settings = _options.ToSettings(columns, monitor, categories) with { Family = _family };
        int[] smooth = FeatureSlots.Find(columns, _options.SmoothFeatures ?? [], nameof(_options.SmoothFeatures));
        MixedModel model = new ModelTraining(input, columns, Context.Folds, monitor).Fit(settings, smooth);
        return monitor.Finish(new GrbLmmTransformer(Context.Host, model, columns, _options.Scoring, input.Schema));
    }
}
