using System.Globalization;
using System.Text;
using GrbLmm.Warehouse.Engines;

namespace GrbLmm.Sql.Tests.Support;

/// <summary>
/// A schema of one test's own, with a panel in its table. In ClickHouse the table is distributed, and every group spans
/// both shards.
/// </summary>
internal sealed class Database : IDisposable
{
    private readonly Engine[] _shards;
    private readonly Panel _panel;

    public Database(
        GrbLmmSqlDialect dialect,
        Panel panel,
        string table = "panel",
        string idType = "text",
        string[] connections = null)
    {
        (_panel, TableName, Connections) = (panel, table, connections ?? Servers.ShardsOf(dialect));
        Assert.True(Connections.Length > 0, Servers.Absent);
        _shards = [.. Connections.Select(connection => Engine.Open(connection, CancellationToken.None))];
        string groupColumn = $"{Engine.Quote(panel.Group)} {(IsClickHouse ? "Nullable(String)" : idType)}";
        string numberType = IsClickHouse ? "Nullable(Float64)" : "float8";
        string columns =
            string.Join(", ", panel.Names.Select(name => $"{Engine.Quote(name)} {numberType}").Prepend(groupColumn));
        string stored = IsClickHouse ? $"{Schema}.shard" : Table;
        for (int shard = 0; shard < _shards.Length; shard++)
        {
            Run($"CREATE {SchemaKind} {Schema}", shard);
            string tableEngine = IsClickHouse ? " ENGINE = MergeTree ORDER BY tuple()" : "";
            Run($"CREATE TABLE {stored} ({columns}){tableEngine}", shard);
            string[] rows = [.. panel.Rows.Where((_, row) => row % _shards.Length == shard).Select(Values)];
            if (rows.Length > 0)
            {
                Run($"INSERT INTO {stored} VALUES {string.Join(',', rows)}", shard);
            }
        }

        if (IsClickHouse)
        {
            string share = _shards.Length == 1 ? ViewOfHalf(stored) : "shard";
            Run($"CREATE TABLE {Table} AS {stored} ENGINE = Distributed(shards, {Schema}, {share}, rand())");
        }
    }

    public string[] Connections { get; }

    public string Schema { get; } = $"test_{Guid.NewGuid():N}";

    public string TableName { get; }

    public string Table => Engine.Quote(Schema, TableName);

    public Engine Engine => _shards[0];

    private bool IsClickHouse => Engine is ClickHouseEngine;

    private string SchemaKind => IsClickHouse ? "DATABASE" : "SCHEMA";

    public GrbLmmSqlSource Source(string[] features = null, string query = null, int? longestQuery = null) => new()
    {
        Dialect = Engine.Dialect,
        FeatureColumnNames = features ?? _panel.Features,
        SchemaName = query is null ? Schema : null,
        TableName = query is null ? TableName : null,
        Query = query,
        MaximumQueryLength = longestQuery,
    };

    public GrbLmmTransformer Fit(GrbLmmTrainer trainer, GrbLmmSqlSource source = null) =>
        trainer.FitFromStatistics(Engine.ComputeStatistics(trainer, source ?? Source()));

    /// <summary>Runs a pass's next query, outside any transaction, and returns its text.</summary>
    public string Step(GrbLmmSqlPass pass) => Answer(pass, pass.NextQuery);

    public string Answer(GrbLmmSqlPass pass, string sql)
    {
        if (Engine is ClickHouseEngine http)
        {
            http.Send(sql, pass.ReadTabSeparated);
            return sql;
        }

        return ((AdoEngine)Engine).Query(sql, rows =>
        {
            pass.Read(rows);
            return sql;
        });
    }

    public void Run(string sql, int shard = 0)
    {
        if (_shards[shard] is ClickHouseEngine http)
        {
            http.Send(sql, reply => reply.CopyTo(Stream.Null));
        }
        else
        {
            _shards[shard].Execute(sql);
        }
    }

    public void Dispose()
    {
        for (int shard = 0; shard < _shards.Length; shard++)
        {
            Run($"DROP {SchemaKind} {Schema}{(IsClickHouse ? "" : " CASCADE")}", shard);
            _shards[shard].Dispose();
        }
    }

    // One server plays both shards, each of which sees its half of the rows.
    private string ViewOfHalf(string table)
    {
        Run($"CREATE VIEW {Schema}.half AS SELECT * FROM {table} "
            + "WHERE cityHash64(toString(tuple(*))) % 2 + 1 = shardNum()");
        return "half";
    }

    // Ids go in byte by byte, so that loading them shares no escaping with the code under test.
    private string Values(PanelRow row)
    {
        string bytes = string.Concat(Encoding.UTF8.GetBytes(row.Id ?? "").Select(value => $"\\x{value:X2}"));
        string id = Engine.Dialect switch
        {
            _ when row.Id is null => "NULL",
            _ when row.Id.All(char.IsAsciiLetterOrDigit) => $"'{row.Id}'",
            GrbLmmSqlDialect.DuckDB => $"decode('{bytes}'::BLOB)",
            GrbLmmSqlDialect.PostgreSql => $"E'{bytes}'",
            _ => $"'{bytes}'",
        };
        string Literal(double? value) => value?.ToString("R", CultureInfo.InvariantCulture) switch
        {
            null => "NULL",
            string number => IsClickHouse ? number.Replace("Infinity", "inf").ToLowerInvariant() : $"'{number}'",
        };
        return $"({id},{string.Join(',', row.Values.Select(Literal))})";
    }
}
