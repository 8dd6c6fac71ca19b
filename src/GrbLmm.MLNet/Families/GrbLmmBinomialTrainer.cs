using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Runtime;
using Microsoft.ML.Trainers;

namespace GrbLmm.MLNet;

/// <summary>
/// Trains a logistic mixed model on counts of successes out of known trials. <c>Score</c> is the probability of a
/// success. It keeps the rows in memory. Create it with <c>ml.Regression.Trainers.GrbLmmBinomial</c>.
/// </summary>
public sealed class GrbLmmBinomialTrainer : ITrainerEstimator<GrbLmmTransformer, GrbLmmModelParameters>
{
    private readonly TrainerCore _core;

    internal GrbLmmBinomialTrainer(IHostEnvironment environment, Options options)
    {
        ArgumentNullException.ThrowIfNull(options);
        _core = new TrainerCore(Family.Binomial, environment, options.CheckedCopy(), options.TrialsColumnName);
    }

    /// <inheritdoc cref="GrbLmmTrainer.Info"/>
    public TrainerInfo Info => TrainerContext.Info;

    /// <inheritdoc cref="GrbLmmTrainer.GetOutputSchema"/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema) => _core.GetOutputSchema(inputSchema);

    /// <inheritdoc cref="GrbLmmTrainer.Fit"/>
    public GrbLmmTransformer Fit(IDataView input) => _core.Fit(input);

    /// <summary>The options of <see cref="GrbLmmBinomialTrainer"/>.</summary>
    public sealed class Options : GrbLmmFamilyOptions
    {
        internal const string DefaultTrials = "Trials";

        /// <summary>The <see cref="float"/> column with the number of trials. Scoring does not need it.</summary>
        public string TrialsColumnName { get; set; } = DefaultTrials;

        internal override GrbLmmFamilyOptions CheckedCopy()
        {
            OptionCheck.Name(TrialsColumnName, nameof(TrialsColumnName));
            OptionCheck.Require(
                TrialsColumnName != LabelColumnName,
                nameof(TrialsColumnName),
                TrialsColumnName,
                "a column other than the label");
            return base.CheckedCopy();
        }
    }
}
