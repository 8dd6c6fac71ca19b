using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.Training;
using GrbLmm.MLNet.Trees;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace GrbLmm.MLNet;

/// <summary>
/// Trains a mixed model whose fixed part is another regression estimator, such as FastTree. The random effects and
/// the variances come from out-of-fold residuals. It keeps the columns that it reads in memory while it fits.
/// Create it with <c>ml.Regression.Trainers.GrbLmmTrees</c>.
/// </summary>
public sealed partial class GrbLmmTreesTrainer : ITrainerEstimator<GrbLmmTransformer, GrbLmmModelParameters>
{
    private readonly IEstimator<ITransformer> _fixedPart;
    private readonly Options _options;
    private readonly TrainerContext _context;
    private readonly TrainingSchema _schema;

    internal GrbLmmTreesTrainer(IHostEnvironment environment, IEstimator<ITransformer> fixedPart, Options options)
    {
        ArgumentNullException.ThrowIfNull(fixedPart);
        ArgumentNullException.ThrowIfNull(options);
        _fixedPart = fixedPart;
        _options = options.CheckedCopy();
        _context = new TrainerContext(environment, _options);
        _schema = new TrainingSchema(_options, NumberDataViewType.Single);
    }

    /// <summary>Says that the trainer needs neither normalised features nor cached data. Its fixed part may want normalising.</summary>
    public TrainerInfo Info => TrainerContext.Info;

    /// <summary>The input's columns, with those of the fixed part and the scores added.</summary>
    /// <param name="inputSchema">The shape of the training data.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type, or the fixed part does not fit the data.</exception>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _schema.Check(inputSchema);
        return OutputShape.Append(FixedPartLearner.OutputShapeOf(_fixedPart, inputSchema, _options.LabelColumnName), Family.Gaussian, _options.Scoring);
    }

    /// <summary>Fits the model. Rows with a missing value are skipped, and counted in the model's warnings.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type, or the fixed part does not learn the label.</exception>
    /// <exception cref="InvalidOperationException">The rows cannot be fitted; the message names the column and the cure.</exception>
    public GrbLmmTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        ModelColumns columns = _schema.Bind(input.Schema);
        using FitMonitor monitor = _context.StartFit();

        // Rows are told apart by their place, which the snapshot holds still from pass to pass.
        IDataView data = RowSnapshot.Of(input, monitor);
        var settings = new FitSettings
        {
            Names = new DataNames(columns.Label, columns.Group.Name, [.. columns.FeatureNames, .. columns.Slopes]),
            RandomIntercept = _options.RandomIntercept,
            Workers = monitor.Workers,
        };
        MixedModel start = StartModel.Fit(new ModelTraining(data, columns, _context.Folds, monitor), settings);
        var rows = new TrainingRows(data, columns, start, monitor);
        var learner = new FixedPartLearner(_fixedPart, data, columns, rows, monitor);
        (MixedModel model, ITransformer fixedPart) = new Alternation(rows, learner, start, settings, _context.Folds).Run(_options.MaximumNumberOfRounds);
        model = model with { Warnings = [.. model.Warnings, .. learner.Warnings] };
        return monitor.Finish(new GrbLmmTransformer(_context.Host, model, columns, _options.Scoring, input.Schema, fixedPart));
    }
}
