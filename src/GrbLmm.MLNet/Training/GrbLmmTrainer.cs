using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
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
    private readonly TrainerCore _core;

    internal GrbLmmTrainer(IHostEnvironment environment, Options options)
    {
        ArgumentNullException.ThrowIfNull(options);
        _options = options.CheckedCopy();
        _core = new TrainerCore(Family.Gaussian, environment, _options);
    }

    /// <summary>Says that the trainer needs neither normalised features nor cached data.</summary>
    public TrainerInfo Info => TrainerContext.Info;

    /// <summary>The input's columns, with the scores added.</summary>
    /// <param name="inputSchema">The shape of the training data.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type.</exception>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _core.GetOutputSchema(inputSchema);

    /// <summary>Fits the model. Rows with a missing value are skipped, and counted in the model's warnings.</summary>
    /// <param name="input">The training data.</param>
    /// <exception cref="ArgumentOutOfRangeException">
    /// A column is missing or has the wrong type, or an option names an unknown feature.
    /// </exception>
    /// <exception cref="InvalidOperationException">
    /// The rows cannot be fitted; the message names the column and the cure.
    /// </exception>
    /// <exception cref="InsufficientMemoryException">The problem is too large for this process.</exception>
    public GrbLmmTransformer Fit(IDataView input) => _core.Fit(input);
}
