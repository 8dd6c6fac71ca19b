using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace GrbLmm.MLNet;

/// <summary>
/// Trains a mixed model on counts whose variance is μ + μ²/θ, with θ estimated. <c>Score</c> is the expected count μ.
/// It keeps the rows in memory. Create it with <c>ml.Regression.Trainers.GrbLmmNegativeBinomial</c>.
/// </summary>
public sealed class GrbLmmNegativeBinomialTrainer : ITrainerEstimator<GrbLmmTransformer, GrbLmmModelParameters>
{
    private readonly TrainerCore _core;

    internal GrbLmmNegativeBinomialTrainer(IHostEnvironment environment, Options options)
    {
        ArgumentNullException.ThrowIfNull(options);
        _core = new TrainerCore(Family.NegativeBinomial, environment, options.CheckedCopy());
    }

    /// <inheritdoc cref="GrbLmmTrainer.Info"/>
    public TrainerInfo Info => TrainerContext.Info;

    /// <inheritdoc cref="GrbLmmTrainer.GetOutputSchema"/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _core.GetOutputSchema(inputSchema);

    /// <inheritdoc cref="GrbLmmTrainer.Fit"/>
    public GrbLmmTransformer Fit(IDataView input) => _core.Fit(input);

    /// <summary>The options of <see cref="GrbLmmNegativeBinomialTrainer"/>.</summary>
    public sealed class Options : GrbLmmFamilyOptions;
}
