using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace GrbLmm.MLNet;

/// <summary>
/// Trains a gamma mixed model with a log link on positive amounts, such as costs or durations. <c>Score</c> is the
/// expected amount. It keeps the rows in memory. Create it with <c>ml.Regression.Trainers.GrbLmmGamma</c>.
/// </summary>
public sealed class GrbLmmGammaTrainer : ITrainerEstimator<GrbLmmTransformer, GrbLmmModelParameters>
{
    private readonly TrainerCore _core;

    internal GrbLmmGammaTrainer(IHostEnvironment environment, Options options)
    {
        ArgumentNullException.ThrowIfNull(options);
        _core = new TrainerCore(Family.Gamma, environment, options.CheckedCopy());
    }

    /// <inheritdoc cref="GrbLmmTrainer.Info"/>
    public TrainerInfo Info => TrainerContext.Info;

    /// <inheritdoc cref="GrbLmmTrainer.GetOutputSchema"/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _core.GetOutputSchema(inputSchema);

    /// <inheritdoc cref="GrbLmmTrainer.Fit"/>
    public GrbLmmTransformer Fit(IDataView input) => _core.Fit(input);

    /// <summary>The options of <see cref="GrbLmmGammaTrainer"/>.</summary>
    public sealed class Options : GrbLmmFamilyOptions;
}
