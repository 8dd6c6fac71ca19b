using GrbLmm.MLNet;

namespace GrbLmm.Sql.Tests.Support;

/// <summary>The servers that .ci/databases started.</summary>
internal static class Servers
{
    public const string Absent = "Needs the servers of .ci/databases: run  eval \"$(.ci/databases start)\"  first.";

    /// <summary>A connection string for each shard: null for DuckDB, and none if the server is not there.</summary>
    public static string?[] ShardsOf(GrbLmmSqlDialect dialect) => dialect switch
    {
        GrbLmmSqlDialect.DuckDB => new string?[] { null },
        GrbLmmSqlDialect.PostgreSql => Environment.GetEnvironmentVariable("GRBLMM_POSTGRESQL") is { Length: > 0 } connection ? [connection] : [],
        _ => Environment.GetEnvironmentVariable("GRBLMM_CLICKHOUSE")?.Split(' ', StringSplitOptions.RemoveEmptyEntries) ?? [],
    };
}
