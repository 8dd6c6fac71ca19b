using GrbLmm.MLNet;
using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Multiclass;
using GrbLmm.MLNet.Persistence;
using GrbLmm.MLNet.Training;
using Microsoft.ML.Data;

namespace Microsoft.ML;

/// <summary>Mixed models for a label with more than two classes.</summary>
public static class GrbLmmMulticlassExtensions
{
    /// <summary>
    /// Fits one binary mixed model for each class. <c>Score</c> holds their probabilities, scaled to add up to 1, and
    /// <c>PredictedLabel</c> the likeliest class. The zip loads with Microsoft.ML alone.
    /// </summary>
    /// <param name="catalog">The multiclass trainers.</param>
    /// <param name="binaryEstimator">The trainer of each class, which must name the same label column.</param>
    /// <param name="labelColumnName">
    /// A key column, as <c>MapValueToKey</c> makes. Rows without a label are skipped.
    /// </param>
    public static IEstimator<ITransformer> OneVersusAll(
        this MulticlassClassificationCatalog.MulticlassClassificationTrainers catalog,
        GrbLmmBinaryTrainer binaryEstimator,
        string labelColumnName = GrbLmmOptionsBase.DefaultLabel)
    {
        ArgumentNullException.ThrowIfNull(binaryEstimator);
        ArgumentException.ThrowIfNullOrEmpty(labelColumnName);
        return new OneVersusAllEstimator(HostAccess.EnvironmentOf(catalog), binaryEstimator, labelColumnName);
    }

    /// <summary>
    /// The parameters of each GrbLmm step of a pipeline: after <c>OneVersusAll</c>, of each slot of <c>Score</c>.
    /// </summary>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="model">A fitted or loaded pipeline.</param>
    /// <exception cref="ArgumentException">The pipeline has no GrbLmm step.</exception>
    public static IReadOnlyList<GrbLmmModelParameters> GetGrbLmmParametersByClass(
        this ModelOperationsCatalog catalog, ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        var parameters = new List<GrbLmmModelParameters>();
        PipelineParts? parts = PipelineParts.Of(model);
        while (parts is not null)
        {
            parameters.Insert(0, parts.Parameters);
            parts = PipelineParts.TryFind(parts.Before);
        }

        return parameters;
    }

    /// <summary>
    /// Cross-validates a multiclass pipeline on folds that hold about the same number of rows and are never empty.
    /// </summary>
    /// <inheritdoc cref="GroupEvaluationExtensions.CrossValidateByGroup"/>
    public static IReadOnlyList<GroupCrossValidationResult<MulticlassClassificationMetrics>> CrossValidateByGroup(
        this MulticlassClassificationCatalog catalog,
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
}
