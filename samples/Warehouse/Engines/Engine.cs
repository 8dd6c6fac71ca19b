using DuckDB.NET.Data;
using GrbLmm.MLNet;
using Npgsql;

namespace GrbLmm.Warehouse.Engines;

/// <summary>A connection to one of the three engines.</summary>
internal abstract class Engine : IDisposable
{
    public abstract GrbLmmSqlDialect Dialect { get; }

    public static Engine Open(string? connection, CancellationToken cancellation) => connection switch
    {
        null => new AdoEngine(new DuckDBConnection("DataSource=:memory:;autoinstall_known_extensions=false"), GrbLmmSqlDialect.DuckDB, cancellation),
        _ when Uri.TryCreate(connection, UriKind.Absolute, out var address) && address.Scheme is "http" or "https" => new ClickHouseEngine(address, cancellation),
        _ => new AdoEngine(new NpgsqlConnection(connection), GrbLmmSqlDialect.PostgreSql, cancellation),
    };

    public abstract GrbLmmStatistics ComputeStatistics(GrbLmmTrainer trainer, GrbLmmSqlSource source);

    /// <summary>The first row of a statement's result, or nothing.</summary>
    public abstract object?[] Execute(string sql);

    public abstract Table Describe(string? schema, string name);

    public abstract string Quote(string identifier);

    public abstract string AsDouble(TableColumn column);

    public abstract void Dispose();

    public string Quote(string? schema, string name) => schema is null ? Quote(name) : $"{Quote(schema)}.{Quote(name)}";
}
