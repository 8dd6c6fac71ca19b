using GrbLmm.MLNet;
using GrbLmm.MLNet.Training;

namespace Microsoft.ML;

/// <summary>Adds trees with random effects to the regression trainers.</summary>
public static class GrbLmmTreesExtensions
{
    /// <summary>
    /// Creates a trainer for a mixed model whose fixed part holds another regression estimator, such as FastTree.
    /// </summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="fixedPart">
    /// A regression trainer, or a pipeline that ends in one. Give it the same label column, in which it finds what
    /// the linear model leaves; its default, "Label", serves too unless the data has another column of that name.
    /// </param>
    /// <param name="labelColumnName">The <see cref="float"/> label column.</param>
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
        this RegressionCatalog.RegressionTrainers catalog,
        IEstimator<ITransformer> fixedPart,
        string labelColumnName = GrbLmmOptionsBase.DefaultLabel,
        string featureColumnName = GrbLmmOptionsBase.DefaultFeatures,
        string rowGroupColumnName = GrbLmmOptionsBase.DefaultGroup,
        string[]? randomSlopeColumnNames = null,
        string? exampleWeightColumnName = null) =>
        catalog.GrbLmmTrees(fixedPart, OptionsOf(
            labelColumnName, featureColumnName, rowGroupColumnName, randomSlopeColumnNames, exampleWeightColumnName));

    /// <summary>
    /// Creates a trainer for a mixed model whose fixed part holds another regression estimator, from all its options.
    /// </summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="fixedPart">A regression trainer with the same label column, or a pipeline that ends in one.</param>
    /// <param name="options">The options, which are copied.</param>
    /// <exception cref="ArgumentOutOfRangeException">An option is out of range.</exception>
    public static GrbLmmTreesTrainer GrbLmmTrees(
        this RegressionCatalog.RegressionTrainers catalog,
        IEstimator<ITransformer> fixedPart,
        GrbLmmTreesTrainer.Options options) =>
        new(HostAccess.EnvironmentOf(catalog), fixedPart, options);

    internal static GrbLmmTreesTrainer.Options OptionsOf(
        string label, string features, string group, string[]? slopes, string? weight) => new()
        {
            LabelColumnName = label,
            FeatureColumnName = features,
            RowGroupColumnName = group,
            RandomSlopeColumnNames = slopes,
            ExampleWeightColumnName = weight,
        };
}
