using GrbLmm.MLNet;
using GrbLmm.Sql.Tests.Support;
using GrbLmm.Warehouse.Engines;

namespace GrbLmm.Sql.Benchmarks;

/// <summary>
/// A table that the engine fills itself: a 32-bit group id, and a label and features as 32-bit floats. Groups are
/// interleaved.
/// </summary>
internal sealed class SimulatedTable : IDisposable
{
    public static readonly string[] Features = [.. Enumerable.Range(0, 10).Select(feature => $"x{feature}")];

    private readonly string _name;

    public SimulatedTable(GrbLmmSqlDialect dialect, long rows, long groups)
    {
        _name = $"benchmark_{rows}_{groups}";
        string?[] shards = Servers.ShardsOf(dialect);
        Engine = Engine.Open(shards[0], CancellationToken.None);
        Source = new GrbLmmSqlSource
        {
            Dialect = dialect,
            TableName = _name,
            FeatureColumnNames = Features,
            MaximumQueryLength = ClickHouseEngine.LongestQuery,
        };
        if (Engine is not ClickHouseEngine first)
        {
            string numbers = $"generate_series(1, {rows}) AS numbers(n)";
            string select = Rows($"CAST(n % {groups} AS integer)", _ => "random()", "real", numbers);
            Engine.Execute($"CREATE TABLE IF NOT EXISTS {_name} AS {select}");
            Engine.Execute(dialect == GrbLmmSqlDialect.PostgreSql ? $"VACUUM ANALYZE {_name}" : "CHECKPOINT");
            return;
        }

        string part = $"{_name}_shard";
        foreach ((int shard, string? address) in shards.Index())
        {
            using var engine = (ClickHouseEngine)Engine.Open(address, CancellationToken.None);
            string numbers = $"numbers({(rows + shard) / shards.Length})";
            string group = $"toInt32(number % {groups})";
            string select = Rows(group, draw => $"rand({draw}) / {1L << 32}", "Float32", numbers);
            engine.Send($"CREATE TABLE IF NOT EXISTS {part} ENGINE = MergeTree ORDER BY tuple() AS {select}", _ => { });
        }

        first.Send(
            $"CREATE TABLE IF NOT EXISTS {_name} AS {part} ENGINE = Distributed(shards, default, {part})", _ => { });
    }

    public Engine Engine { get; }

    public GrbLmmSqlSource Source { get; }

    /// <summary>
    /// Fetches every value in the engine's binary form and does nothing with it, which no training on rows can beat.
    /// </summary>
    public long FetchRows()
    {
        int columns = Features.Length + 2;
        long rows = 0;
        if (Engine is ClickHouseEngine http)
        {
            http.Send($"SELECT * FROM {_name} FORMAT RowBinary", reply =>
            {
                using var buffered = new BufferedStream(reply, 1 << 20);
                byte[] row = new byte[columns * sizeof(float)];
                while (buffered.ReadAtLeast(row, row.Length, throwOnEndOfStream: false) == row.Length)
                {
                    rows++;
                }
            });
            return rows;
        }

        return ((AdoEngine)Engine).Query($"SELECT * FROM {_name}", reader =>
        {
            while (reader.Read())
            {
                rows++;
                reader.GetInt32(0);
                for (int column = 1; column < columns; column++)
                {
                    reader.GetFloat(column);
                }
            }

            return rows;
        });
    }

    public void Dispose() => Engine.Dispose();

    private static string Rows(string group, Func<int, string> uniform, string single, string numbers)
    {
        string names = string.Join(", ", Features);
        string Drawn(string name, int draw) => $"CAST({uniform(draw)} AS {single}) AS {name}";
        string draws = string.Join(", ", Features.Select(Drawn));
        return $"""
            SELECT g, CAST(sin(g) + cos(3 * g) * x0 + 2 * x1 - x2 + noise AS {single}) AS y, {names}
            FROM (SELECT {group} AS g, {uniform(Features.Length)} AS noise, {draws} FROM {numbers}) AS draws
            """;
    }
}
