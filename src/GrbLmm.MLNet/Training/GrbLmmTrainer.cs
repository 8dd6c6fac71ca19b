using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.Terms;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace GrbLmm.MLNet;

/// <summary>
/// Trains a linear mixed model by gradient boosting, which selects and shrinks the features while each group gets
/// effects of its own. It reads the data once (twice for smooth terms), in any row order, and needs neither
/// normalising nor caching. Create it with <c>ml.Regression.Trainers.GrbLmm</c>.
/// </summary>
public sealed partial class GrbLmmTrainer : ITrainerEstimator<GrbLmmTransformer, GrbLmmModelParameters>
{
    private readonly Options _options;
    private readonly TrainerContext _context;
    private readonly TrainingSchema _schema;

    internal GrbLmmTrainer(IHostEnvironment environment, Options options)
    {
        ArgumentNullException.ThrowIfNull(options);
        _options = options.CheckedCopy();
        _context = new TrainerContext(environment, _options);
        _schema = new TrainingSchema(_options, NumberDataViewType.Single);
    }

    /// <summary>Says that the trainer needs neither normalised features nor cached data.</summary>
    public TrainerInfo Info => TrainerContext.Info;

    /// <summary>The input's columns, with the scores added.</summary>
    /// <param name="inputSchema">The shape of the training data.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type.</exception>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        _schema.Check(inputSchema);
        return OutputShape.Append(inputSchema, Family.Gaussian, _options.Scoring);
    }

    /// <summary>Fits the model. Rows with a missing value are skipped, and counted in the model's warnings.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type, or an option names an unknown feature.</exception>
    /// <exception cref="InvalidOperationException">The rows cannot be fitted; the message names the column and the cure.</exception>
    /// <exception cref="InsufficientMemoryException">The problem is too large for this process.</exception>
    public GrbLmmTransformer Fit(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        ModelColumns columns = _schema.Bind(input.Schema);
        using FitMonitor monitor = _context.StartFit();
        FitSettings settings = _options.ToSettings(columns, monitor, input.Schema[columns.Features]);
        MixedModel model = new TermTraining(input, columns, _context.Folds, monitor).Fit(settings, _options.SmoothSlots(columns));
        return monitor.Finish(new GrbLmmTransformer(_context.Host, model, columns, _options.Scoring, input.Schema));
    }
}
