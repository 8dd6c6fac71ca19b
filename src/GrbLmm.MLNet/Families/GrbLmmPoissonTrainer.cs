using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace GrbLmm.MLNet;

/// <summary>
/// Trains a Poisson mixed model on counts by gradient boosting. <c>Score</c> is the expected count. It reads the data
/// once and keeps the rows in memory. Create it with <c>ml.Regression.Trainers.GrbLmmPoisson</c>.
/// </summary>
public sealed class GrbLmmPoissonTrainer : ITrainerEstimator<GrbLmmTransformer, GrbLmmModelParameters>
{
    private readonly TrainerCore _core;

    internal GrbLmmPoissonTrainer(IHostEnvironment environment, Options options)
    {
        ArgumentNullException.ThrowIfNull(options);
        _core = new TrainerCore(Family.Poisson, environment, options.CheckedCopy());
    }

    /// <inheritdoc cref="GrbLmmTrainer.Info"/>
    public TrainerInfo Info => TrainerContext.Info;

    /// <inheritdoc cref="GrbLmmTrainer.GetOutputSchema"/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _core.GetOutputSchema(inputSchema);

    /// <inheritdoc cref="GrbLmmTrainer.Fit"/>
    public GrbLmmTransformer Fit(IDataView input) => _core.Fit(input);

    /// <summary>The options of <see cref="GrbLmmPoissonTrainer"/>.</summary>
    public sealed class Options : GrbLmmFamilyOptions;
}
