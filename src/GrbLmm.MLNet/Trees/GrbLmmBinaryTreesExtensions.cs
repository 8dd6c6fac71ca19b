using GrbLmm.MLNet;
using GrbLmm.MLNet.Training;

namespace Microsoft.ML;

/// <summary>Adds trees with random effects to the binary classification trainers.</summary>
public static class GrbLmmBinaryTreesExtensions
{
    /// <summary>
    /// Creates a trainer for a logistic mixed model whose fixed part holds a regression estimator, such as FastTree.
    /// </summary>
    /// <param name="catalog">The binary classification trainers.</param>
    /// <param name="fixedPart">
    /// A regression trainer, not a classifier, or a pipeline that ends in one. Give it the same label column, in which
    /// it finds working residuals on the scale of log-odds.
    /// </param>
    /// <param name="labelColumnName">The <see cref="bool"/> label column.</param>
    /// <param name="featureColumnName">The feature column, a known-size vector of <see cref="float"/>.</param>
    /// <param name="rowGroupColumnName">
    /// The column that says which group a row belongs to: text, an integer or a key.
    /// </param>
    /// <param name="randomSlopeColumnNames">
    /// The <see cref="float"/> columns whose effect differs between groups.
    /// </param>
    /// <param name="exampleWeightColumnName">
    /// The optional column of row weights. Give it to <paramref name="fixedPart"/> too.
    /// </param>
    public static GrbLmmTreesTrainer GrbLmmTrees(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog,
        IEstimator<ITransformer> fixedPart,
        string labelColumnName = GrbLmmOptionsBase.DefaultLabel,
        string featureColumnName = GrbLmmOptionsBase.DefaultFeatures,
        string rowGroupColumnName = GrbLmmOptionsBase.DefaultGroup,
        string[]? randomSlopeColumnNames = null,
        string? exampleWeightColumnName = null) =>
        catalog.GrbLmmTrees(fixedPart, GrbLmmTreesExtensions.OptionsOf(
            labelColumnName, featureColumnName, rowGroupColumnName, randomSlopeColumnNames, exampleWeightColumnName));

    /// <summary>
    /// Creates a trainer for a logistic mixed model whose fixed part holds a regression estimator, from all its
    /// options.
    /// </summary>
    /// <param name="catalog">The binary classification trainers.</param>
    /// <param name="fixedPart">A regression trainer with the same label column, or a pipeline that ends in one.</param>
    /// <param name="options">The options, which are copied. Their family need not be set.</param>
    /// <exception cref="ArgumentOutOfRangeException">An option is out of range.</exception>
    public static GrbLmmTreesTrainer GrbLmmTrees(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog,
        IEstimator<ITransformer> fixedPart,
        GrbLmmTreesTrainer.Options options)
    {
        ArgumentNullException.ThrowIfNull(options);
        return new(HostAccess.EnvironmentOf(catalog), fixedPart, options.ForClassifier());
    }
}
