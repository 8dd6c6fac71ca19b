using GrbLmm.MLNet;

namespace GrbLmm.Sql.Tests.Support;

/// <summary>The servers that .ci/databases started.</summary>
internal static class Servers
{
    public const string Absent = "Needs the servers of .ci/databases: run  eval \"$(.ci/databases start)\"  first.";

    /// <summary>The address of a current ClickHouse, in one process, or null.</summary>
    public static string? Chdb =>
        Environment.GetEnvironmentVariable("GRBLMM_CHDB") is { Length: > 0 } address ? address : null;

    /// <summary>Why a test that needs an absent server skips, or null if it must run.</summary>
    public static string? SkipUnless(bool isThere) =>
        isThere || Environment.GetEnvironmentVariable("CI") == "true" ? null : Absent;

    /// <summary>A connection string for each shard: null for DuckDB, and none if the server is not there.</summary>
    public static string?[] ShardsOf(GrbLmmSqlDialect dialect) => dialect switch
    {
        GrbLmmSqlDialect.DuckDB => new string?[] { null },
        GrbLmmSqlDialect.PostgreSql =>
            Environment.GetEnvironmentVariable("GRBLMM_POSTGRESQL") is { Length: > 0 } connection ? [connection] : [],
        _ => Environment.GetEnvironmentVariable("GRBLMM_CLICKHOUSE")?.Split(' ', StringSplitOptions.RemoveEmptyEntries)
            ?? [],
    };
}
