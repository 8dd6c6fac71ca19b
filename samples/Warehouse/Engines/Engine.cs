using DuckDB.NET.Data;
using GrbLmm.MLNet;
using Npgsql;

namespace GrbLmm.Warehouse.Engines;

/// <summary>A connection to one of the three engines.</summary>
internal abstract class Engine : IDisposable
{
    private const string InMemory = "DataSource=:memory:;autoinstall_known_extensions=false";

    public abstract GrbLmmSqlDialect Dialect { get; }

    public static Engine Open(string? connection, CancellationToken cancellation) => connection switch
    {
        null => new AdoEngine(new DuckDBConnection(InMemory), GrbLmmSqlDialect.DuckDB, cancellation),
        _ when Uri.TryCreate(connection, UriKind.Absolute, out var address) && address.Scheme is "http" or "https" =>
            new ClickHouseEngine(address, cancellation),
        _ => new AdoEngine(new NpgsqlConnection(connection), GrbLmmSqlDialect.PostgreSql, cancellation),
    };

    public abstract GrbLmmStatistics ComputeStatistics(GrbLmmTrainer trainer, GrbLmmSqlSource source);

    public abstract List<object?[]> Rows(string sql);

    public abstract Table Describe(string? schema, string name);

    public abstract string Quote(string identifier);

    public abstract string Literal(string text);

    public abstract string AsText(TableColumn column);

    public abstract string AsDouble(TableColumn column);

    public abstract void Dispose();

    /// <summary>The first row of a statement's result, or nothing.</summary>
    public object?[] Execute(string sql) => Rows(sql).FirstOrDefault() ?? [];

    public string Quote(string? schema, string name) => schema is null ? Quote(name) : $"{Quote(schema)}.{Quote(name)}";
}
