using Microsoft.ML;

namespace GrbLmm.MLNet.Scoring;

/// <summary>
/// Adds an external fixed part's score under a name of its own, since the label may be called "Score" too.
/// </summary>
internal static class ExternalScore
{
    public const string Name = ChainBuilder.ScratchPrefix + "ExternalScore";

    private const string Kept = ChainBuilder.ScratchPrefix + "KeptScore";

    /// <summary>The columns that <see cref="AddTo"/> may add beside the external model's own.</summary>
    public static IEnumerable<string> ScratchColumns => [Name, Kept];

    public static IDataView AddTo(IDataView data, ITransformer external)
    {
        bool clashes = data.Schema.GetColumnOrNull(OutputShape.Score) is not null;
        data = external.Transform(clashes ? data.Copy(OutputShape.Score, Kept) : data).Copy(OutputShape.Score, Name);
        return clashes ? data.Copy(Kept, OutputShape.Score) : data;
    }

    private static IDataView Copy(this IDataView data, string from, string to) =>
        new MLContext(seed: 0).Transforms.CopyColumns(to, from).Fit(data).Transform(data);
}
