using Microsoft.ML;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>Fits and evaluates a pipeline on each fold in turn.</summary>
internal static class CrossValidation
{
    public static IReadOnlyList<GroupCrossValidationResult<TMetrics>> Run<TMetrics>(
        GroupSplitter splitter, IEstimator<ITransformer> estimator, int numberOfFolds, Func<IDataView, TMetrics> evaluate)
        where TMetrics : class
    {
        ArgumentNullException.ThrowIfNull(estimator);
        var results = new List<GroupCrossValidationResult<TMetrics>>();
        foreach (GroupTrainTestData fold in splitter.Folds(numberOfFolds))
        {
            ITransformer model = estimator.Fit(fold.TrainSet);
            IDataView scored = TransformInEveryScope(model, fold.TestSet);
            results.Add(new(results.Count, model, scored, evaluate(scored)));
        }

        return results;
    }

    // A chain's Transform skips the steps outside the scoring scope, and those are the ones that prepare the label.
    private static IDataView TransformInEveryScope(ITransformer model, IDataView data) =>
        model is IEnumerable<ITransformer> steps ? steps.Aggregate(data, (rows, step) => step.Transform(rows)) : model.Transform(data);
}
