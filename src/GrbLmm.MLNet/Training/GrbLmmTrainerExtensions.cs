using GrbLmm.MLNet;
using GrbLmm.MLNet.Training;

namespace Microsoft.ML;

/// <summary>Adds the linear mixed model to the regression trainers.</summary>
public static class GrbLmmTrainerExtensions
{
    /// <summary>
    /// Creates a trainer for a linear mixed model, which stops by cross-validation over whole groups.
    /// </summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="labelColumnName">The <see cref="float"/> label column.</param>
    /// <param name="featureColumnName">The feature column, a known-size vector of <see cref="float"/>.</param>
    /// <param name="rowGroupColumnName">
    /// The column that says which group a row belongs to: text, an integer or a key.
    /// </param>
    /// <param name="randomSlopeColumnNames">
    /// The <see cref="float"/> columns whose effect differs between groups.
    /// </param>
    /// <param name="exampleWeightColumnName">The optional column of row weights; a row's variance is σ²/weight.</param>
    /// <param name="numberOfIterations">A fixed number of iterations, in place of cross-validation.</param>
    /// <param name="learningRate">The share of each fit that is added to the model.</param>
    public static GrbLmmTrainer GrbLmm(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = GrbLmmOptionsBase.DefaultLabel,
        string featureColumnName = GrbLmmOptionsBase.DefaultFeatures,
        string rowGroupColumnName = GrbLmmOptionsBase.DefaultGroup,
        string[]? randomSlopeColumnNames = null,
        string? exampleWeightColumnName = null,
        int? numberOfIterations = null,
        double learningRate = GrbLmmBoostingOptions.DefaultLearningRate) =>
        catalog.GrbLmm(new GrbLmmTrainer.Options
        {
            LabelColumnName = labelColumnName,
            FeatureColumnName = featureColumnName,
            RowGroupColumnName = rowGroupColumnName,
            RandomSlopeColumnNames = randomSlopeColumnNames,
            ExampleWeightColumnName = exampleWeightColumnName,
            NumberOfIterations = numberOfIterations,
            Stopping = numberOfIterations is null ? GrbLmmStopping.CrossValidation : GrbLmmStopping.None,
            LearningRate = learningRate,
        });

    /// <summary>Creates a trainer for a linear mixed model from all its options.</summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="options">The options, which are copied.</param>
    /// <exception cref="ArgumentOutOfRangeException">An option is out of range.</exception>
    public static GrbLmmTrainer GrbLmm(
        this RegressionCatalog.RegressionTrainers catalog, GrbLmmTrainer.Options options) =>
        new(HostAccess.EnvironmentOf(catalog), options);
}
