using System.Runtime.CompilerServices;
using System.Text.Json;
using System.Text.Json.Serialization;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace GrbLmm.MLNet.Formulas;

/// <summary>
/// A design as it lies in a zip: a chain of stock steps. The last but one is a one-entry MapValue that no row is sent
/// through, whose value is the design's JSON. The last drops the scratch columns.
/// </summary>
internal static class SavedDesign
{
    private const int Format = 1;
    private const string Key = ChainBuilder.ScratchPrefix + "DesignKey";
    private const string Payload = ChainBuilder.ScratchPrefix + "Design";

    // Each level of a calculation is an object and its list of operands.
    private const int DeepestJson = 1000;

    private static readonly TableView OneRow = new(1, TableView.Of(Key, NumberDataViewType.Single, _ => 0f));
    private static readonly ConditionalWeakTable<ITransformer, DesignTransformer?> Restored = [];

    private static readonly JsonSerializerOptions Json = new()
    {
        MaxDepth = DeepestJson,
        DefaultIgnoreCondition = JsonIgnoreCondition.WhenWritingDefault,
    };

    public static ITransformer Compose(Design design, DataViewSchema input)
    {
        // A context of our own leaves the user's random numbers and log alone.
        var context = new MLContext(seed: 0);
        var chain = new ChainBuilder(context, input);
        var writer = new DesignChain(design, chain);

        // No output gets its name until all are made, since it may hide a column that another reads.
        (string Name, string Column)[] outputs =
            [.. design.ScoringOutputs.Select(output => (output.Name, chain.Copy(writer.Write(output))))];
        foreach ((string name, string column) in outputs)
        {
            chain.Copy(column, name);
        }

        chain.Copy(outputs[^1].Column, Key);
        KeyValuePair<float, string>[] entry = [new(0, JsonSerializer.Serialize(new Envelope(Format, design), Json))];
        chain.Add(context.Transforms.Conversion.MapValue(Payload, entry, Key).Fit(OneRow));
        IEnumerable<string> kept = input.Select(column => column.Name).Concat(outputs.Select(output => output.Name));
        chain.Add(_ => context.Transforms.DropColumns([.. chain.Schema.Select(column => column.Name).Except(kept)]));
        return chain.Steps;
    }

    /// <summary>The design that a loaded chain was saved from, or null if it is no such chain.</summary>
    public static DesignTransformer? Restore(ITransformer step) =>
        (step as IEnumerable<ITransformer>)?.ToArray() is [.., ValueMappingTransformer map, ColumnSelectingTransformer]
            ? Restored.GetValue(step, _ => Read(map) is { } design ? new DesignTransformer(design, () => step) : null)
            : null;

    private static Design? Read(ValueMappingTransformer map)
    {
        string json;
        try
        {
            json = map.Transform(OneRow).GetColumn<string>(Payload).Single();
        }
        catch (ArgumentOutOfRangeException)
        {
            // Someone else's MapValue, which reads another column. ML.NET has no public way to ask which.
            return null;
        }

        try
        {
            return JsonSerializer.Deserialize<Header>(json, Json)?.Format == Format
                ? JsonSerializer.Deserialize<Envelope>(json, Json)!.Design
                : throw new NotSupportedException("A later release of GrbLmm saved this formula. Update the package.");
        }
        catch (JsonException error)
        {
            throw new InvalidDataException("The model's saved formula is damaged. Save the model again.", error);
        }
    }

    private sealed record Header(int Format);

    private sealed record Envelope(int Format, Design Design);
}
