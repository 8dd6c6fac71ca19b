using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using GrbLmm.MLNet.Training;

namespace Microsoft.ML;

/// <summary>Adds mixed models in lme4's notation to the trainers.</summary>
public static class GrbLmmFormulaExtensions
{
    /// <summary>
    /// Creates an estimator from raw columns to scores. Its fixed terms are candidates for selection.
    /// </summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="formula">The linear mixed model, such as <c>Reaction ~ Days + (Days | Subject)</c>.</param>
    /// <exception cref="ArgumentException">The formula has a mistake. The message shows where.</exception>
    public static GrbLmmFormulaEstimator GrbLmmFormula(
        this RegressionCatalog.RegressionTrainers catalog, string formula) =>
        catalog.GrbLmmFormula(formula, GrbLmmFamily.Gaussian);

    /// <summary>Creates an estimator from raw columns to scores, for a label of any family.</summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="formula">The model, such as <c>Reaction ~ Days + (Days | Subject)</c>.</param>
    /// <param name="family">The label's distribution. A binomial label is written <c>cbind(k, n - k)</c>.</param>
    /// <exception cref="ArgumentException">The formula has a mistake. The message shows where.</exception>
    public static GrbLmmFormulaEstimator GrbLmmFormula(
        this RegressionCatalog.RegressionTrainers catalog, string formula, GrbLmmFamily family) =>
        catalog.GrbLmmFormula(formula, FormulaOptions.For(family, isClassifier: false));

    /// <summary>Creates an estimator from raw columns to scores, with the options of a family's trainer.</summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="formula">The model, such as <c>Reaction ~ Days + (Days | Subject)</c>.</param>
    /// <param name="options">
    /// The options, which are copied. Their type chooses the family. The label and the random part stay unset, and
    /// <see cref="GrbLmmBoostingOptions.AlwaysIncludedFeatures"/> takes terms, such as <c>time:treated</c>.
    /// </param>
    /// <exception cref="ArgumentException">The formula has a mistake, or an option is out of range.</exception>
    public static GrbLmmFormulaEstimator GrbLmmFormula(
        this RegressionCatalog.RegressionTrainers catalog, string formula, GrbLmmBoostingOptions options) =>
        options switch
        {
            GrbLmmBinaryTrainer.Options =>
                throw new ArgumentException("These options are for ml.BinaryClassification.Trainers.", nameof(options)),
            GrbLmmTreesTrainer.Options =>
                throw new ArgumentException("These options need a fixed part. Pass it before them.", nameof(options)),
            _ => new(HostAccess.EnvironmentOf(catalog), formula, options),
        };

    /// <summary>
    /// Creates an estimator from raw columns to scores whose fixed part is another, such as FastTree.
    /// </summary>
    /// <param name="catalog">The regression trainers.</param>
    /// <param name="formula">The model. Its fixed terms make the feature column.</param>
    /// <param name="fixedPart">A regression trainer that reads the feature column and the formula's label.</param>
    /// <param name="options">The options, which are copied. The label and the random part stay unset.</param>
    /// <exception cref="ArgumentException">The formula has a mistake, or an option is out of range.</exception>
    public static GrbLmmFormulaEstimator GrbLmmFormula(
        this RegressionCatalog.RegressionTrainers catalog,
        string formula,
        IEstimator<ITransformer> fixedPart,
        GrbLmmTreesTrainer.Options options)
    {
        ArgumentNullException.ThrowIfNull(fixedPart);
        return new(HostAccess.EnvironmentOf(catalog), formula, options, fixedPart);
    }

    /// <summary>Creates an estimator from raw columns to the outputs of a logistic mixed model.</summary>
    /// <param name="catalog">The binary classification trainers.</param>
    /// <param name="formula">The model. Its label is Boolean, 0 and 1, or two texts of which the later is true.</param>
    /// <exception cref="ArgumentException">The formula has a mistake. The message shows where.</exception>
    public static GrbLmmFormulaEstimator GrbLmmFormula(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog, string formula) =>
        catalog.GrbLmmFormula(formula, new GrbLmmBinaryTrainer.Options());

    /// <summary>Creates an estimator from raw columns to the outputs of a logistic mixed model, with options.</summary>
    /// <param name="catalog">The binary classification trainers.</param>
    /// <param name="formula">The model. Its label is Boolean, 0 and 1, or two texts of which the later is true.</param>
    /// <param name="options">The options, which are copied. The label and the random part stay unset.</param>
    /// <exception cref="ArgumentException">The formula has a mistake, or an option is out of range.</exception>
    public static GrbLmmFormulaEstimator GrbLmmFormula(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog,
        string formula,
        GrbLmmBinaryTrainer.Options options) =>
        new(HostAccess.EnvironmentOf(catalog), formula, options);

    /// <summary>Creates a classifier from raw columns whose fixed part is another, such as FastTree.</summary>
    /// <param name="catalog">The binary classification trainers.</param>
    /// <param name="formula">The model. Its fixed terms make the feature column.</param>
    /// <param name="fixedPart">A regression trainer that reads the feature column and the formula's label.</param>
    /// <param name="options">The options, which are copied. The label and the random part stay unset.</param>
    /// <exception cref="ArgumentException">The formula has a mistake, or an option is out of range.</exception>
    public static GrbLmmFormulaEstimator GrbLmmFormula(
        this BinaryClassificationCatalog.BinaryClassificationTrainers catalog,
        string formula,
        IEstimator<ITransformer> fixedPart,
        GrbLmmTreesTrainer.Options options)
    {
        ArgumentNullException.ThrowIfNull(fixedPart);
        ArgumentNullException.ThrowIfNull(options);
        return new(HostAccess.EnvironmentOf(catalog), formula, options.ForClassifier(), fixedPart);
    }
}
