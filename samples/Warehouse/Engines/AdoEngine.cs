using System.Data;
using System.Data.Common;
using GrbLmm.MLNet;

namespace GrbLmm.Warehouse.Engines;

/// <summary>An engine with an ADO.NET driver, whose connection the trainer takes as it is.</summary>
internal sealed class AdoEngine(DbConnection connection, GrbLmmSqlDialect dialect, CancellationToken cancellation)
    : Engine
{
    public override GrbLmmSqlDialect Dialect => dialect;

    public DbConnection Connection => connection;

    public override GrbLmmStatistics ComputeStatistics(GrbLmmTrainer trainer, GrbLmmSqlSource source) =>
        trainer.ComputeStatistics(connection, source);

    public override List<object?[]> Rows(string sql) => Query(sql, reader =>
    {
        object? Cell(int column) => reader.IsDBNull(column) ? null : reader.GetValue(column);
        List<object?[]> rows = [];
        while (reader.Read())
        {
            rows.Add([.. Enumerable.Range(0, reader.FieldCount).Select(Cell)]);
        }

        return rows;
    });

    public override Table Describe(string? schema, string name) =>
        new(schema, name, Query($"SELECT * FROM {Quote(schema, name)} LIMIT 0", ColumnsOf));

    public override string Quote(string identifier) => $"\"{Doubled(identifier, "\"")}\"";

    public override string Literal(string text) => dialect == GrbLmmSqlDialect.PostgreSql
        ? $"E'{Doubled(Doubled(text, "\\"), "'")}'"
        : $"'{Doubled(text, "'")}'";

    public override string AsText(TableColumn column) => $"CAST({Quote(column.Name)} AS text) COLLATE \"C\"";

    public override string AsDouble(TableColumn column)
    {
        var name = Quote(column.Name);
        var number = column.Kind == ColumnKind.Boolean ? $"CAST({name} AS INTEGER)" : name;
        return $"CAST({number} AS DOUBLE PRECISION)";
    }

    public override void Dispose() => connection.Dispose();

    public T Query<T>(string sql, Func<DbDataReader, T> read)
    {
        if (connection.State == ConnectionState.Closed)
        {
            connection.OpenAsync(cancellation).GetAwaiter().GetResult();
        }

        using var command = connection.CreateCommand();
        command.CommandText = sql;
        command.CommandTimeout = 0;
        using var rows = command.ExecuteReaderAsync(cancellation).GetAwaiter().GetResult();
        return read(rows);
    }

    private static string Doubled(string text, string mark) =>
        text.Replace(mark, mark + mark, StringComparison.Ordinal);

    private static TableColumn[] ColumnsOf(DbDataReader rows) =>
    [
        .. from column in Enumerable.Range(0, rows.FieldCount)
           let kind = KindOf(rows.GetFieldType(column))
           select new TableColumn(rows.GetName(column), kind, rows.GetDataTypeName(column)),
    ];

    private static ColumnKind KindOf(Type type) => Type.GetTypeCode(type) switch
    {
        TypeCode.Boolean => ColumnKind.Boolean,
        TypeCode.String => ColumnKind.Text,
        >= TypeCode.SByte and <= TypeCode.Decimal => ColumnKind.Number,
        _ => ColumnKind.Other,
    };
}
