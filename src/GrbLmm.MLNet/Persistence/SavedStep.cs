using System.Runtime.InteropServices;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace GrbLmm.MLNet.Persistence;

/// <summary>
/// Our step as it lies in a zip: a chain of the scoring steps and, last, a carrier. The carrier is a one-entry MapValue
/// whose value is the <see cref="ModelFormat"/> bytes, followed by a step that drops its column.
/// </summary>
internal static class SavedStep
{
    private const string Payload = ChainBuilder.ScratchPrefix + "Parameters";

    private static readonly TableView OneRow =
        new(1, TableView.Of(OutputShape.Score, NumberDataViewType.Single, _ => 0f));

    public static ITransformer Compose(GrbLmmModelParameters parameters, Func<ITransformer[]> scoringSteps)
    {
        // With a million groups the carrier takes seconds, so it is made while the scoring steps are built and written.
        var carrier = new PendingStep(Task.Run(() => Carrier(ModelFormat.Write(parameters))));
        return new TransformerChain<ITransformer>(scoringSteps()).Append(carrier, TransformerScope.None);
    }

    /// <summary>The carrier of bytes whose count is a multiple of 8.</summary>
    public static ITransformer Carrier(ReadOnlySpan<byte> bytes)
    {
        var context = new MLContext(seed: 0);
        KeyValuePair<float, long[]>[] entry = [new(0, MemoryMarshal.Cast<byte, long>(bytes).ToArray())];
        ValueMappingTransformer map =
            context.Transforms.Conversion.MapValue(Payload, entry, OutputShape.Score).Fit(OneRow);
        return new TransformerChain<ITransformer>(
            map, context.Transforms.DropColumns(Payload).Fit(map.Transform(OneRow)));
    }

    public static bool Matches(ITransformer step) => MapOf(step) is not null;

    /// <summary>Reads a step that <see cref="Matches"/>.</summary>
    public static GrbLmmModelParameters Read(ITransformer step)
    {
        ITransformer[] parts = [.. (IEnumerable<ITransformer>)step];
        IDataView view = MapOf(step)!.Transform(OneRow);
        using DataViewRowCursor cursor = view.GetRowCursor([view.Schema[Payload]]);
        VBuffer<long> words = default;
        cursor.MoveNext();
        cursor.GetGetter<VBuffer<long>>(view.Schema[Payload])(ref words);
        return ModelFormat.Read(
            MemoryMarshal.AsBytes<long>([.. words.DenseValues()]).ToArray(), parts.Length == 4 ? parts[1] : null);
    }

    private static ValueMappingTransformer? MapOf(ITransformer step)
    {
        if ((step as IEnumerable<ITransformer>)?.LastOrDefault() is not IEnumerable<ITransformer> carrier
            || carrier.ToArray() is not [ValueMappingTransformer map, ColumnSelectingTransformer])
        {
            return null;
        }

        try
        {
            return map.GetOutputSchema(OneRow.Schema).GetColumnOrNull(Payload) is null ? null : map;
        }
        catch (ArgumentOutOfRangeException)
        {
            // Someone else's MapValue, which reads another column. ML.NET has no public way to ask which.
            return null;
        }
    }

    private sealed class PendingStep(Task<ITransformer> making) : ITransformer
    {
        public bool IsRowToRowMapper => Step.IsRowToRowMapper;

        private ITransformer Step => making.GetAwaiter().GetResult();

        public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => Step.GetOutputSchema(inputSchema);

        public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => Step.GetRowToRowMapper(inputSchema);

        public IDataView Transform(IDataView input) => Step.Transform(input);

        public void Save(ModelSaveContext ctx) => Step.Save(ctx);
    }
}
