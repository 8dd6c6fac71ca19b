using System.Collections.Immutable;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Persistence;
using GrbLmm.MLNet.StockCalls;
using Microsoft.ML.Data;

namespace Microsoft.ML;

/// <summary>ML.NET's own calls, for binary GrbLmm models.</summary>
public static class GrbLmmStockBinaryExtensions
{
    /// <inheritdoc cref="GrbLmmStockExtensions.PermutationFeatureImportance"/>
    public static ImmutableDictionary<string, BinaryClassificationMetricsStatistics> PermutationFeatureImportance(
        this BinaryClassificationCatalog catalog,
        TransformerChain<GrbLmmTransformer> model,
        IDataView data,
        string labelColumnName = GrbLmmOptionsBase.DefaultLabel,
        bool useFeatureWeightFilter = false,
        int? numberOfExamplesToUse = null,
        int permutationCount = 1) =>
        StockImportance.ByName(model, data, numberOfExamplesToUse, rows => catalog.PermutationFeatureImportance(
            model.LastTransformer, rows, labelColumnName, useFeatureWeightFilter, permutationCount: permutationCount));

    /// <summary>
    /// A copy of a classifier whose <c>PredictedLabel</c> is true where <c>Score</c> is above a threshold. It is kept
    /// when the model is saved, updated or exported.
    /// </summary>
    /// <param name="catalog">The task's catalog.</param>
    /// <param name="model">A binary GrbLmm model, or a fitted or loaded pipeline with one.</param>
    /// <param name="threshold">In log-odds, as for a built-in model: ln(p / (1 − p)) for the probability p.</param>
    /// <exception cref="ArgumentException">
    /// The model is not a binary GrbLmm model, or the threshold is not finite.
    /// </exception>
    public static GrbLmmTransformer ChangeModelThreshold(
        this BinaryClassificationCatalog catalog, GrbLmmTransformer model, float threshold)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(model);
        return WithThreshold(model.Model, threshold);
    }

    /// <inheritdoc cref="ChangeModelThreshold(BinaryClassificationCatalog, GrbLmmTransformer, float)"/>
    public static ITransformer ChangeModelThreshold(
        this BinaryClassificationCatalog catalog, ITransformer model, float threshold)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        PipelineParts parts = PipelineParts.Of(model);
        return parts.With(WithThreshold(parts.Parameters, threshold));
    }

    private static GrbLmmTransformer WithThreshold(GrbLmmModelParameters model, float threshold)
    {
        if (model.Family != GrbLmmFamily.Binomial || model.Columns.Trials is not null)
        {
            throw new ArgumentException(
                $"Only a classifier has a threshold. This is a {model.Family} regression.", nameof(model));
        }

        return float.IsFinite(threshold)
            ? new GrbLmmTransformer(model.With(scoring: model.Scoring with { Threshold = threshold }))
            : throw new ArgumentOutOfRangeException(
                nameof(threshold), threshold, "The threshold must be a finite log-odds.");
    }
}
