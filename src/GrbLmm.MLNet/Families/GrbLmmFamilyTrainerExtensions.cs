using GrbLmm.MLNet;
using GrbLmm.MLNet.Training;

namespace Microsoft.ML;

/// <summary>Adds the mixed models for labels that are not Gaussian to the trainers.</summary>
public static class GrbLmmFamilyTrainerExtensions
{
    /// <summary>
    /// Creates a trainer for a logistic mixed model, which stops by cross-validation over whole groups.
    /// </summary>
    /// <param name="catalog">The trainers.</param>
    /// <param name="labelColumnName">The <see cref="bool"/> label column.</param>
    /// <param name="featureColumnName">The feature column, a known-size vector of <see cref="float"/>.</param>
    /// <param name="rowGroupColumnName">
    /// The column that says which group a row belongs to: text, an integer or a key.
    /// </param>
    /// <param name="randomSlopeColumnNames">
    /// The <see cref="float"/> columns whose effect differs between groups.
    /// </param>
    /// <param name="exampleWeightColumnName">
    /// The optional column of row weights; a row of weight 2 counts as two rows.
    /// </param>
    /// <param name="numberOfIterations">A fixed number of iterations, in place of cross-validation.</param>
    /// <param name="learningRate">The share of each fit that is added to the model.</param>
    /// <param name="offsetColumnName">The optional column of log-odds that are added to the predictor.</param>
    public static GrbLmmBinaryTrainer GrbLmm(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog,
        string labelColumnName = GrbLmmOptionsBase.DefaultLabel,
        string featureColumnName = GrbLmmOptionsBase.DefaultFeatures,
        string rowGroupColumnName = GrbLmmOptionsBase.DefaultGroup,
        string[]? randomSlopeColumnNames = null,
        string? exampleWeightColumnName = null,
        int? numberOfIterations = null,
        double learningRate = GrbLmmBoostingOptions.DefaultLearningRate,
        string? offsetColumnName = null) =>
        catalog.GrbLmm(OptionsOf<GrbLmmBinaryTrainer.Options>(
            labelColumnName,
            featureColumnName,
            rowGroupColumnName,
            randomSlopeColumnNames,
            exampleWeightColumnName,
            numberOfIterations,
            learningRate,
            offsetColumnName));

    /// <summary>Creates a trainer for a logistic mixed model from all its options.</summary>
    /// <param name="catalog">The trainers.</param>
    /// <param name="options">The options, which are copied.</param>
    /// <exception cref="ArgumentOutOfRangeException">An option is out of range.</exception>
    public static GrbLmmBinaryTrainer GrbLmm(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog, GrbLmmBinaryTrainer.Options options) =>
        new(HostAccess.EnvironmentOf(catalog), options);

    /// <summary>
    /// Creates a trainer for a Poisson mixed model, which stops by cross-validation over whole groups.
    /// </summary>
    /// <param name="catalog">The trainers.</param>
    /// <param name="labelColumnName">The <see cref="float"/> label column.</param>
    /// <param name="featureColumnName">The feature column, a known-size vector of <see cref="float"/>.</param>
    /// <param name="rowGroupColumnName">
    /// The column that says which group a row belongs to: text, an integer or a key.
    /// </param>
    /// <param name="randomSlopeColumnNames">
    /// The <see cref="float"/> columns whose effect differs between groups.
    /// </param>
    /// <param name="exampleWeightColumnName">
    /// The optional column of row weights; a row of weight 2 counts as two rows.
    /// </param>
    /// <param name="numberOfIterations">A fixed number of iterations, in place of cross-validation.</param>
    /// <param name="learningRate">The share of each fit that is added to the model.</param>
    /// <param name="offsetColumnName">The optional column with the logarithm of each row's exposure.</param>
    public static GrbLmmPoissonTrainer GrbLmmPoisson(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = GrbLmmOptionsBase.DefaultLabel,
        string featureColumnName = GrbLmmOptionsBase.DefaultFeatures,
        string rowGroupColumnName = GrbLmmOptionsBase.DefaultGroup,
        string[]? randomSlopeColumnNames = null,
        string? exampleWeightColumnName = null,
        int? numberOfIterations = null,
        double learningRate = GrbLmmBoostingOptions.DefaultLearningRate,
        string? offsetColumnName = null) =>
        catalog.GrbLmmPoisson(OptionsOf<GrbLmmPoissonTrainer.Options>(
            labelColumnName,
            featureColumnName,
            rowGroupColumnName,
            randomSlopeColumnNames,
            exampleWeightColumnName,
            numberOfIterations,
            learningRate,
            offsetColumnName));

    /// <summary>Creates a trainer for a Poisson mixed model from all its options.</summary>
    /// <param name="catalog">The trainers.</param>
    /// <param name="options">The options, which are copied.</param>
    /// <exception cref="ArgumentOutOfRangeException">An option is out of range.</exception>
    public static GrbLmmPoissonTrainer GrbLmmPoisson(
        this RegressionCatalog.RegressionTrainers catalog, GrbLmmPoissonTrainer.Options options) =>
        new(HostAccess.EnvironmentOf(catalog), options);

    /// <summary>Creates a trainer for a negative binomial mixed model of overdispersed counts.</summary>
    /// <inheritdoc cref="GrbLmmPoisson(RegressionCatalog.RegressionTrainers, string, string, string,
    ///     string[], string, int?, double, string)"/>
    public static GrbLmmNegativeBinomialTrainer GrbLmmNegativeBinomial(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = GrbLmmOptionsBase.DefaultLabel,
        string featureColumnName = GrbLmmOptionsBase.DefaultFeatures,
        string rowGroupColumnName = GrbLmmOptionsBase.DefaultGroup,
        string[]? randomSlopeColumnNames = null,
        string? exampleWeightColumnName = null,
        int? numberOfIterations = null,
        double learningRate = GrbLmmBoostingOptions.DefaultLearningRate,
        string? offsetColumnName = null) =>
        catalog.GrbLmmNegativeBinomial(OptionsOf<GrbLmmNegativeBinomialTrainer.Options>(
            labelColumnName,
            featureColumnName,
            rowGroupColumnName,
            randomSlopeColumnNames,
            exampleWeightColumnName,
            numberOfIterations,
            learningRate,
            offsetColumnName));

    /// <summary>
    /// Creates a trainer for a negative binomial mixed model of overdispersed counts, from all its options.
    /// </summary>
    /// <inheritdoc cref="GrbLmmPoisson(RegressionCatalog.RegressionTrainers, GrbLmmPoissonTrainer.Options)"/>
    public static GrbLmmNegativeBinomialTrainer GrbLmmNegativeBinomial(
        this RegressionCatalog.RegressionTrainers catalog, GrbLmmNegativeBinomialTrainer.Options options) =>
        new(HostAccess.EnvironmentOf(catalog), options);

    /// <summary>Creates a trainer for a gamma mixed model of positive amounts.</summary>
    /// <inheritdoc cref="GrbLmmPoisson(RegressionCatalog.RegressionTrainers, string, string, string,
    ///     string[], string, int?, double, string)"/>
    public static GrbLmmGammaTrainer GrbLmmGamma(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = GrbLmmOptionsBase.DefaultLabel,
        string featureColumnName = GrbLmmOptionsBase.DefaultFeatures,
        string rowGroupColumnName = GrbLmmOptionsBase.DefaultGroup,
        string[]? randomSlopeColumnNames = null,
        string? exampleWeightColumnName = null,
        int? numberOfIterations = null,
        double learningRate = GrbLmmBoostingOptions.DefaultLearningRate,
        string? offsetColumnName = null) =>
        catalog.GrbLmmGamma(OptionsOf<GrbLmmGammaTrainer.Options>(
            labelColumnName,
            featureColumnName,
            rowGroupColumnName,
            randomSlopeColumnNames,
            exampleWeightColumnName,
            numberOfIterations,
            learningRate,
            offsetColumnName));

    /// <summary>Creates a trainer for a gamma mixed model of positive amounts, from all its options.</summary>
    /// <inheritdoc cref="GrbLmmPoisson(RegressionCatalog.RegressionTrainers, GrbLmmPoissonTrainer.Options)"/>
    public static GrbLmmGammaTrainer GrbLmmGamma(
        this RegressionCatalog.RegressionTrainers catalog, GrbLmmGammaTrainer.Options options) =>
        new(HostAccess.EnvironmentOf(catalog), options);

    /// <summary>Creates a trainer for a logistic mixed model of successes out of trials.</summary>
    /// <param name="catalog">The trainers.</param>
    /// <param name="labelColumnName">The <see cref="float"/> column with the number of successes.</param>
    /// <param name="trialsColumnName">The <see cref="float"/> column with the number of trials.</param>
    /// <param name="featureColumnName">The feature column, a known-size vector of <see cref="float"/>.</param>
    /// <param name="rowGroupColumnName">
    /// The column that says which group a row belongs to: text, an integer or a key.
    /// </param>
    /// <param name="randomSlopeColumnNames">
    /// The <see cref="float"/> columns whose effect differs between groups.
    /// </param>
    public static GrbLmmBinomialTrainer GrbLmmBinomial(
        this RegressionCatalog.RegressionTrainers catalog,
        string labelColumnName = GrbLmmOptionsBase.DefaultLabel,
        string trialsColumnName = GrbLmmBinomialTrainer.Options.DefaultTrials,
        string featureColumnName = GrbLmmOptionsBase.DefaultFeatures,
        string rowGroupColumnName = GrbLmmOptionsBase.DefaultGroup,
        string[]? randomSlopeColumnNames = null) =>
        catalog.GrbLmmBinomial(new GrbLmmBinomialTrainer.Options
        {
            LabelColumnName = labelColumnName,
            TrialsColumnName = trialsColumnName,
            FeatureColumnName = featureColumnName,
            RowGroupColumnName = rowGroupColumnName,
            RandomSlopeColumnNames = randomSlopeColumnNames,
        });

    /// <summary>
    /// Creates a trainer for a logistic mixed model of successes out of trials, from all its options.
    /// </summary>
    /// <inheritdoc cref="GrbLmmPoisson(RegressionCatalog.RegressionTrainers, GrbLmmPoissonTrainer.Options)"/>
    public static GrbLmmBinomialTrainer GrbLmmBinomial(
        this RegressionCatalog.RegressionTrainers catalog, GrbLmmBinomialTrainer.Options options) =>
        new(HostAccess.EnvironmentOf(catalog), options);

    private static TOptions OptionsOf<TOptions>(
        string label,
        string features,
        string group,
        string[]? slopes,
        string? weight,
        int? iterations,
        double rate,
        string? offset)
        where TOptions : GrbLmmFamilyOptions, new() => new()
        {
            LabelColumnName = label,
            FeatureColumnName = features,
            RowGroupColumnName = group,
            RandomSlopeColumnNames = slopes,
            ExampleWeightColumnName = weight,
            NumberOfIterations = iterations,
            Stopping = iterations is null ? GrbLmmStopping.CrossValidation : GrbLmmStopping.None,
            LearningRate = rate,
            OffsetColumnName = offset,
        };
}
