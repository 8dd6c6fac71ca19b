using GrbLmm.MLNet;

namespace GrbLmm.Warehouse;

/// <summary>What the command line asks for.</summary>
/// <param name="Source">A file, or with a connection a table.</param>
/// <param name="Connection">The server, or null for DuckDB.</param>
/// <param name="Features">The features, or none for all columns without another role.</param>
/// <param name="Options">The trainer's options, with the columns named as the user typed them.</param>
/// <param name="ModelPath">Where to save the model, if anywhere.</param>
/// <param name="Json">Whether to print JSON in place of the summary.</param>
internal sealed record Request(string Source, string? Connection, string[] Features, GrbLmmTrainer.Options Options, string? ModelPath, bool Json)
{
    public IEnumerable<string> NamedColumns =>
        new[] { Options.LabelColumnName, Options.RowGroupColumnName, Options.ExampleWeightColumnName }.OfType<string>().Concat(Features).Concat(Options.RandomSlopeColumnNames ?? []);
}
