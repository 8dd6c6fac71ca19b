using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace GrbLmm.MLNet;

/// <summary>
/// Trains a logistic mixed model on a <see cref="bool"/> label by gradient boosting. It outputs <c>Score</c>
/// (log-odds), <c>Probability</c> and <c>PredictedLabel</c>. It reads the data once and keeps the rows in memory.
/// Create it with <c>ml.BinaryClassification.Trainers.GrbLmm</c>.
/// </summary>
public sealed class GrbLmmBinaryTrainer : ITrainerEstimator<GrbLmmTransformer, GrbLmmModelParameters>
{
    private readonly TrainerCore _core;

    internal GrbLmmBinaryTrainer(IHostEnvironment environment, Options options)
    {
        ArgumentNullException.ThrowIfNull(options);
        _core = new TrainerCore(Family.Binomial, environment, options.CheckedCopy());
    }

    /// <inheritdoc cref="GrbLmmTrainer.Info"/>
    public TrainerInfo Info => TrainerContext.Info;

    /// <inheritdoc cref="GrbLmmTrainer.GetOutputSchema"/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _core.GetOutputSchema(inputSchema);

    /// <inheritdoc cref="GrbLmmTrainer.Fit"/>
    public GrbLmmTransformer Fit(IDataView input) => _core.Fit(input);

    /// <summary>The options of <see cref="GrbLmmBinaryTrainer"/>.</summary>
    public sealed class Options : GrbLmmFamilyOptions;
}
