using GrbLmm.MLNet;
using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Training;
using Microsoft.ML.Data;

namespace Microsoft.ML;

/// <summary>Cross-validation that respects groups, for any binary classification pipeline.</summary>
public static class BinaryGroupEvaluationExtensions
{
    /// <summary>
    /// Cross-validates a pipeline that outputs a probability, on folds that hold about the same number of rows and are
    /// never empty.
    /// </summary>
    /// <inheritdoc cref="GroupEvaluationExtensions.CrossValidateByGroup"/>
    public static IReadOnlyList<GroupCrossValidationResult<CalibratedBinaryClassificationMetrics>> CrossValidateByGroup(
        this BinaryClassificationCatalog catalog,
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
            scored => catalog.Evaluate(RequireBothClasses(scored, labelColumnName), labelColumnName));

    /// <summary>
    /// Cross-validates a pipeline that outputs no probability, on folds that hold about the same number of rows and are
    /// never empty.
    /// </summary>
    /// <inheritdoc cref="GroupEvaluationExtensions.CrossValidateByGroup"/>
    public static IReadOnlyList<GroupCrossValidationResult<BinaryClassificationMetrics>>
        CrossValidateNonCalibratedByGroup(
        this BinaryClassificationCatalog catalog,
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
            scored => catalog.EvaluateNonCalibrated(RequireBothClasses(scored, labelColumnName), labelColumnName));

    // Evaluate throws here too, but blames a parameter of its own and offers no cure.
    private static IDataView RequireBothClasses(IDataView scored, string labelColumnName) =>
        scored.Schema.GetColumnOrNull(labelColumnName) is { Type: BooleanDataViewType } label
            && scored.GetColumn<bool>(label).Distinct().Take(2).ToArray() is [bool only]
            ? throw new ArgumentException(
                $"Every held-out row of one fold has '{labelColumnName}' = {only}, so its AUC is not defined. Use "
                + "fewer folds or another seed.")
            : scored;
}
