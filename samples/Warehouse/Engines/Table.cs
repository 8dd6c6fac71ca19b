namespace GrbLmm.Warehouse.Engines;

internal enum ColumnKind
{
    Number,
    Boolean,
    Text,
    Other,
}

internal sealed record TableColumn(string Name, ColumnKind Kind, string TypeName);

/// <summary>A table or view in an engine.</summary>
internal sealed record Table(string? Schema, string Name, IReadOnlyList<TableColumn> Columns)
{
    public TableColumn this[string name] => Columns.First(column => column.Name == name);
}
