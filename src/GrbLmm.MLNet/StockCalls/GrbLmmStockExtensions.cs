using System.Collections.Immutable;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.StockCalls;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace Microsoft.ML;

/// <summary>
/// ML.NET's own calls, for GrbLmm models. The originals take only built-in types, so the compiler picks these.
/// </summary>
public static class GrbLmmStockExtensions
{
    /// <summary>
    /// ML.NET's permutation feature importance, by feature name. It shuffles each slot of the feature vector between
    /// rows, and leaves a random slope's column in place; <c>GetGrbLmmFeatureImportance</c> respects both groups and
    /// slopes.
    /// </summary>
    /// <param name="catalog">The task's catalog.</param>
    /// <param name="model">A fitted pipeline that ends in a GrbLmm model.</param>
    /// <param name="data">Labelled rows that the pipeline has transformed. They are kept in memory meanwhile.</param>
    /// <param name="labelColumnName">The label column.</param>
    /// <param name="useFeatureWeightFilter">Has no effect: every feature is shuffled.</param>
    /// <param name="numberOfExamplesToUse">The most rows to use, or null for all.</param>
    /// <param name="permutationCount">How many shuffles to average for each feature.</param>
    public static ImmutableDictionary<string, RegressionMetricsStatistics> PermutationFeatureImportance(
        this RegressionCatalog catalog,
        TransformerChain<GrbLmmTransformer> model,
        IDataView data,
        string labelColumnName = GrbLmmOptionsBase.DefaultLabel,
        bool useFeatureWeightFilter = false,
        int? numberOfExamplesToUse = null,
        int permutationCount = 1) =>
        StockImportance.ByName(model, data, numberOfExamplesToUse, rows => catalog.PermutationFeatureImportance(
            model.LastTransformer, rows, labelColumnName, useFeatureWeightFilter, permutationCount: permutationCount));

    /// <summary>
    /// ML.NET's step that adds the column <c>FeatureContributions</c>: each feature times its fixed coefficient. The
    /// group's effects are left out; <c>GetGrbLmmContributions</c> has them too.
    /// </summary>
    /// <param name="catalog">The transforms catalog.</param>
    /// <param name="predictionTransformer">The last step of a fitted pipeline.</param>
    /// <param name="numberOfPositiveContributions">How many of the largest contributions to keep.</param>
    /// <param name="numberOfNegativeContributions">How many of the most negative contributions to keep.</param>
    /// <param name="normalize">Whether to scale each row's contributions into [−1, 1].</param>
    /// <exception cref="NotSupportedException">The model has smooth terms or trees.</exception>
    public static FeatureContributionCalculatingEstimator CalculateFeatureContribution(
        this TransformsCatalog catalog,
        GrbLmmTransformer predictionTransformer,
        int numberOfPositiveContributions = 10,
        int numberOfNegativeContributions = 10,
        bool normalize = true)
    {
        ArgumentNullException.ThrowIfNull(predictionTransformer);
        GrbLmmModelParameters model = predictionTransformer.Model;
        if (model.HasExternalFixedPart || model.SmoothFeatures.Count > 0)
        {
            throw new NotSupportedException(
                "CalculateFeatureContribution needs a linear fixed part, and this model has smooth terms or trees. "
                + "Use ml.Model.GetGrbLmmContributions.");
        }

        var schema = new DataViewSchema.Builder();
        schema.AddColumn(predictionTransformer.FeatureColumnName, predictionTransformer.FeatureColumnType);
        float[] weights = [.. model.Coefficients.Take(model.FeatureType.Size).Select(weight => (float)weight)];
        ITransformer stock = StockLinear.Regression(new MLContext(seed: 0), schema.ToSchema()[0], weights, bias: 0);
        var linear = (ISingleFeaturePredictionTransformer<Trainers.ICalculateFeatureContribution>)stock;
        return catalog.CalculateFeatureContribution(
            linear, numberOfPositiveContributions, numberOfNegativeContributions, normalize);
    }
}
