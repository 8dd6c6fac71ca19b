using GrbLmm.MLNet;
using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Training;
using Microsoft.ML.Data;

namespace Microsoft.ML;

/// <summary>Cross-validation and train/test splits that respect groups. They work with any pipeline.</summary>
public static class GroupEvaluationExtensions
{
    /// <summary>
    /// Cross-validates a regression pipeline on folds that hold about the same number of rows and are never empty.
    /// </summary>
    /// <param name="catalog">The task's catalog.</param>
    /// <param name="data">
    /// The rows, in any order. Folds of whole groups read them several times; folds within groups keep them in memory.
    /// </param>
    /// <param name="estimator">The pipeline, which is fitted anew for each fold.</param>
    /// <param name="rowGroupColumnName">
    /// The column of <paramref name="data"/> that names each row's group: text, whole number or key.
    /// </param>
    /// <param name="numberOfFolds">The number of folds, at least 2.</param>
    /// <param name="labelColumnName">The label column in the pipeline's output.</param>
    /// <param name="holdOut">Whether a fold is made of whole groups or of rows within groups.</param>
    /// <param name="seed">
    /// Chooses the folds. Null is the same as 0, so that two pipelines are compared on the same rows.
    /// </param>
    /// <returns>Per fold, the metrics, the model and the scored rows.</returns>
    /// <exception cref="ArgumentException">
    /// The group column is unusable, or the data cannot fill every fold.
    /// </exception>
    public static IReadOnlyList<GroupCrossValidationResult<RegressionMetrics>> CrossValidateByGroup(
        this RegressionCatalog catalog,
        IDataView data,
        IEstimator<ITransformer> estimator,
        string rowGroupColumnName,
        int numberOfFolds = 5,
        string labelColumnName = "Label",
        GroupHoldOut holdOut = GroupHoldOut.WholeGroups,
        int? seed = null) =>
        CrossValidation.Run(
            new GroupSplitter(HostAccess.EnvironmentOf(catalog), data, rowGroupColumnName, holdOut, seed),
            estimator,
            numberOfFolds,
            labelColumnName,
            scored => catalog.Evaluate(scored, labelColumnName));

    /// <summary>Divides the rows into a training set and a test set, neither of them empty.</summary>
    /// <param name="catalog">The data catalog.</param>
    /// <param name="data">
    /// The rows, in any order. A split of whole groups reads them now, and again whenever either side is read; one
    /// within groups keeps them in memory.
    /// </param>
    /// <param name="rowGroupColumnName">The column that names each row's group: text, whole number or key.</param>
    /// <param name="testFraction">The share of the rows to hold out, as nearly as the groups allow.</param>
    /// <param name="holdOut">Whether the test set is made of whole groups or of rows within groups.</param>
    /// <param name="seed">Chooses the split. Null is the same as 0.</param>
    /// <returns>The two sides.</returns>
    /// <exception cref="ArgumentException">The group column is unusable, or there is nothing to hold out.</exception>
    public static GroupTrainTestData TrainTestSplitByGroup(
        this DataOperationsCatalog catalog,
        IDataView data,
        string rowGroupColumnName,
        double testFraction = 0.1,
        GroupHoldOut holdOut = GroupHoldOut.WholeGroups,
        int? seed = null) =>
        new GroupSplitter(HostAccess.EnvironmentOf(catalog), data, rowGroupColumnName, holdOut, seed)
            .Split(testFraction);
}
