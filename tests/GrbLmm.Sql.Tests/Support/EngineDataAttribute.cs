using System.Reflection;
using Xunit.Sdk;

namespace GrbLmm.Sql.Tests.Support;

/// <summary>
/// Runs a theory on an engine. It skips if that engine's server is not there, but never when CI=true.
/// </summary>
[AttributeUsage(AttributeTargets.Method, AllowMultiple = true)]
public abstract class EngineDataAttribute(GrbLmmSqlDialect dialect) : DataAttribute
{
    public override string Skip { get; set; } = Servers.SkipUnless(Servers.ShardsOf(dialect).Length > 0);

    public override IEnumerable<object[]> GetData(MethodInfo testMethod) => [[dialect]];
}

public sealed class DuckDBAttribute() : EngineDataAttribute(GrbLmmSqlDialect.DuckDB);

public sealed class PostgreSqlAttribute() : EngineDataAttribute(GrbLmmSqlDialect.PostgreSql);

public sealed class ClickHouseAttribute() : EngineDataAttribute(GrbLmmSqlDialect.ClickHouse);

/// <summary>A theory that needs a current ClickHouse.</summary>
public sealed class ChdbTheoryAttribute : TheoryAttribute
{
    public override string Skip { get; set; } = Servers.SkipUnless(Servers.Chdb is not null);
}
