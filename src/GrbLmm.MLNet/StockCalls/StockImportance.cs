using System.Collections.Immutable;
using GrbLmm.MLNet.Evaluation;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.StockCalls;

/// <summary>
/// Runs the overload of ML.NET's importance that takes our step, and names its results as the others do.
/// </summary>
internal static class StockImportance
{
    public static ImmutableDictionary<string, TStatistics> ByName<TStatistics>(
        TransformerChain<GrbLmmTransformer> model,
        IDataView data,
        int? numberOfExamplesToUse,
        Func<IDataView, ImmutableArray<TStatistics>> measure)
    {
        ArgumentNullException.ThrowIfNull(model);
        ArgumentNullException.ThrowIfNull(data);
        if (numberOfExamplesToUse is { } count)
        {
            ArgumentOutOfRangeException.ThrowIfNegativeOrZero(count, nameof(numberOfExamplesToUse));
            data = new MLContext(seed: 0).Data.TakeRows(data, count);
        }

        IReadOnlyList<string> names = model.LastTransformer.Model.FeatureNames;
        var byName = new Dictionary<string, TStatistics>();

        // ML.NET matches the shuffled values to the rows by their place.
        foreach ((int slot, TStatistics statistics) in measure(RowSnapshot.Of(data)).Index())
        {
            byName.Add(byName.ContainsKey(names[slot]) ? $"{names[slot]} (slot {slot})" : names[slot], statistics);
        }

        return byName.ToImmutableDictionary();
    }
}
