using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Conformance;

/// <summary>Sources whose rows come in another order at each read, as those of a query without ORDER BY may.</summary>
internal static class Reshuffling
{
    /// <param name="ml">The context.</param>
    /// <param name="rows">The rows.</param>
    /// <param name="cached">Whether to put ml.Data.Cache over the source, which does not fix its order.</param>
    public static IDataView Load<TRow>(MLContext ml, TRow[] rows, bool cached)
        where TRow : class
    {
        int reads = 0;
        IEnumerable<TRow> Read()
        {
            TRow[] shuffled = [.. rows];
            new Random(Interlocked.Increment(ref reads)).Shuffle(shuffled);
            foreach (TRow row in shuffled)
            {
                yield return row;
            }
        }

        IDataView source = ml.Data.LoadFromEnumerable(Read());
        return cached ? ml.Data.Cache(source) : source;
    }
}
