namespace GrbLmm.MLNet;

/// <summary>The engines whose SQL GrbLmm writes.</summary>
public enum GrbLmmSqlDialect
{
    /// <summary>DuckDB.</summary>
    DuckDB,

    /// <summary>PostgreSQL.</summary>
    PostgreSql,

    /// <summary>ClickHouse, with local or distributed tables.</summary>
    ClickHouse,
}
