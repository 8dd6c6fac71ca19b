using GrbLmm.MLNet;
using GrbLmm.Workbench.Modeling;

namespace GrbLmm.Warehouse;

/// <summary>What the command line asks for.</summary>
/// <param name="Source">A file, or with a connection a table.</param>
/// <param name="Connection">The server, or null for DuckDB.</param>
/// <param name="Roles">The columns, named as the user typed them.</param>
/// <param name="Options">The trainer's other options.</param>
/// <param name="ModelPath">Where to save the model, if anywhere.</param>
/// <param name="Json">Whether to print JSON in place of the summary.</param>
internal sealed record Request(
    string Source, string? Connection, Roles Roles, GrbLmmTrainer.Options Options, string? ModelPath, bool Json)
{
    public ColumnUses UsesOf(string[] columns) => new(Roles.In(columns), columns);
}
