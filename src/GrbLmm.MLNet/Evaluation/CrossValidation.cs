using Microsoft.ML;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>Fits and evaluates a pipeline on each fold in turn.</summary>
internal static class CrossValidation
{
    public static IReadOnlyList<GroupCrossValidationResult<TMetrics>> Run<TMetrics>(
        GroupSplitter splitter,
        IEstimator<ITransformer> estimator,
        int numberOfFolds,
        string label,
        Func<IDataView, TMetrics> evaluate)
        where TMetrics : class
    {
        ArgumentNullException.ThrowIfNull(estimator);
        var results = new List<GroupCrossValidationResult<TMetrics>>();
        foreach (GroupTrainTestData fold in splitter.Folds(numberOfFolds))
        {
            ITransformer model = estimator.Fit(fold.TrainSet);
            IDataView scored = TestRows.Transform(model, fold.TestSet, label);
            results.Add(new(results.Count, model, scored, evaluate(scored)));
        }

        return results;
    }
}
