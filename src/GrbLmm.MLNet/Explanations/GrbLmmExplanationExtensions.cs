using GrbLmm.MLNet;
using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Explanations;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Persistence;

namespace Microsoft.ML;

/// <summary>Explains the GrbLmm step of a fitted or loaded pipeline. Steps after it play no part.</summary>
public static class GrbLmmExplanationExtensions
{
    /// <summary>
    /// Measures how much worse the model predicts when each feature is shuffled. A feature that is constant within
    /// groups is shuffled between whole groups, and a random slope's variable moves with the feature that repeats it.
    /// </summary>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="model">A fitted or loaded pipeline with a GrbLmm step.</param>
    /// <param name="data">Labelled rows, best held out from training. They are kept in memory during the call.</param>
    /// <param name="permutationCount">How many shuffles to average for each feature, at least 2.</param>
    /// <param name="seed">Chooses the shuffles. Null is the same as 0.</param>
    /// <returns>One entry per feature, the most important first.</returns>
    /// <exception cref="ArgumentException">A column is missing, or a row has no label or no score.</exception>
    public static IReadOnlyList<GrbLmmFeatureImportance> GetGrbLmmFeatureImportance(
        this ModelOperationsCatalog catalog,
        ITransformer model,
        IDataView data,
        int permutationCount = 10,
        int? seed = null)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(data);
        ArgumentOutOfRangeException.ThrowIfLessThan(permutationCount, 2);
        PipelineParts parts = PipelineParts.Of(model);
        ModelColumns columns = parts.Parameters.Columns;
        IDataView rows = TestRows.Transform(parts.Before, data, columns.Label, columns.Weight, columns.Trials);
        return new PermutationImportance(parts, rows).Measure(permutationCount, seed ?? 0);
    }

    /// <summary>
    /// Scores rows and adds the vector column <c>FeatureContributions</c>, whose named slots add up to the linear
    /// predictor: <c>Score</c>, its logarithm for counts and gamma, or its logit for successes out of trials.
    /// </summary>
    /// <remarks>
    /// The slots are <c>(Baseline)</c>, each feature's effect relative to its training mean, <c>(Fixed part)</c> for a
    /// tree model, <c>(Offset)</c> if there is one, and <c>(Group)</c>, or <c>(Group: Name)</c> for each of several.
    /// </remarks>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="model">A fitted or loaded pipeline with a GrbLmm step.</param>
    /// <param name="data">The rows to explain. No label is needed.</param>
    /// <returns>The rows as they leave the GrbLmm step, with the new column. It is computed lazily.</returns>
    public static IDataView GetGrbLmmContributions(
        this ModelOperationsCatalog catalog, ITransformer model, IDataView data)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(data);
        PipelineParts parts = PipelineParts.Of(model);
        return ContributionsView.Create(parts, parts.Before.Transform(data));
    }
}
