using GrbLmm.Algorithms.External;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.Training;
using GrbLmm.MLNet.Trees;
using Microsoft.ML;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace GrbLmm.MLNet;

/// <summary>
/// Trains a mixed model whose fixed part is a linear one plus another regression estimator, such as FastTree. The
/// estimator learns what the linear model leaves, and held-out groups decide how much of it is kept, none included.
/// It keeps the data in memory while it fits. Create it with <c>ml.Regression.Trainers.GrbLmmTrees</c> or
/// <c>ml.BinaryClassification.Trainers.GrbLmmTrees</c>.
/// </summary>
public sealed partial class GrbLmmTreesTrainer : ITrainerEstimator<GrbLmmTransformer, GrbLmmModelParameters>
{
    // The linear trainers' default. These folds cost no fit of the estimator.
    private const int FewestLinearFolds = 10;

    private readonly IEstimator<ITransformer> _fixedPart;
    private readonly Options _options;
    private readonly TrainerCore _core;

    internal GrbLmmTreesTrainer(IHostEnvironment environment, IEstimator<ITransformer> fixedPart, Options options)
    {
        ArgumentNullException.ThrowIfNull(fixedPart);
        ArgumentNullException.ThrowIfNull(options);
        _fixedPart = fixedPart;
        _options = options.CheckedCopy();
        _core = new TrainerCore(Family, environment, _options, _options.TrialsColumnName);
    }

    /// <summary>
    /// Says that the trainer needs neither normalised features nor cached data. Its fixed part may want normalising.
    /// </summary>
    public TrainerInfo Info => TrainerContext.Info;

    private Family Family => (Family)_options.Family;

    /// <summary>The input's columns, with those of the fixed part and the scores added.</summary>
    /// <param name="inputSchema">The shape of the training data.</param>
    /// <exception cref="ArgumentOutOfRangeException">
    /// A column is missing or has the wrong type, or the fixed part does not fit the data.
    /// </exception>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _core.Schema.Check(inputSchema);
        SchemaShape before = FixedPartLearner.OutputShapeOf(_fixedPart, inputSchema, _options);
        return OutputShape.Append(before, Family, _options.Scoring, _options.TrialsColumnName is not null);
    }

    /// <summary>Fits the model. Rows with a missing value are skipped, and counted in the model's warnings.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="ArgumentOutOfRangeException">
    /// A column is missing or has the wrong type, or the fixed part does not learn the label.
    /// </exception>
    /// <exception cref="InvalidOperationException">
    /// The rows cannot be fitted; the message names the column and the cure.
    /// </exception>
    public GrbLmmTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        ModelColumns columns = _core.Schema.Bind(input.Schema);
        using FitMonitor monitor = _core.Context.StartFit();
        int[][] categories = Categories.Annotated(input.Schema[columns.Features]);
        FitSettings settings = _options.ToSettings(columns, monitor, categories) with { Family = Family };
        int[] smooth = FeatureSlots.Find(columns, _options.SmoothFeatures ?? [], nameof(_options.SmoothFeatures));
        FoldPlan folds = _core.Context.Folds;
        FoldPlan linearFolds = folds with { Folds = Math.Max(folds.Folds, FewestLinearFolds) };

        // Rows are told apart by their place, which the snapshot holds still from pass to pass.
        var training = new ModelTraining(RowSnapshot.Of(input, monitor), columns, linearFolds, monitor);
        var rows = new TrainingRows(training, settings, smooth);
        var learner = new FixedPartLearner(_fixedPart, training, rows.Positions);
        var fitter = new ExternalFitter<ITransformer>(rows, learner, new HeldOutShare(settings, linearFolds), folds);
        (MixedModel model, var fits) = fitter.Fit(rows.Start, _options.MaximumNumberOfRounds);
        model = model with { Warnings = [.. model.Warnings, .. learner.Warnings] };
        ITransformer fixedPart = WeightedSum.Of(fits, input.Schema, learner.Inputs);
        return monitor.Finish(
            new GrbLmmTransformer(_core.Context.Host, model, columns, _options.Scoring, input.Schema, fixedPart));
    }
}
