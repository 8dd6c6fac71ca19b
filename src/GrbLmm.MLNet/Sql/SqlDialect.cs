using System.Data;
using System.Globalization;

namespace GrbLmm.MLNet.Sql;

/// <summary>An expression, and the name by which the rest of a query uses it.</summary>
internal readonly record struct SqlDefinition(string Name, string Expression);

/// <summary>An expression for a row's fold as text, and what must follow the FROM clause for it.</summary>
internal sealed record SqlFoldLookup(string Expression, string Join = "");

/// <summary>What engines spell differently. The defaults are the standard's.</summary>
internal abstract class SqlDialect
{
    protected const int HashBits = 16;
    protected const int HashMask = (1 << HashBits) - 1;

    /// <summary>
    /// The isolation at which the queries of a transaction see the same rows, or null if there is none.
    /// </summary>
    public abstract IsolationLevel? Snapshot { get; }

    /// <summary>A statement to begin a transaction of our own with, if the engine needs one.</summary>
    public virtual string? TransactionSetup => null;

    /// <summary>The most sums in one query. PostgreSQL takes 1,664 columns.</summary>
    public virtual int MostAggregates => 1000;

    public virtual int LongestQuery => 64 << 20;

    /// <summary>The end of every outermost query.</summary>
    public virtual string Settings => "";

    public static SqlDialect Of(GrbLmmSqlDialect dialect) => dialect switch
    {
        GrbLmmSqlDialect.DuckDB => new DuckDBDialect(),
        GrbLmmSqlDialect.PostgreSql => new PostgreSqlDialect(),
        _ => new ClickHouseDialect(),
    };

    /// <summary>The queries that ask the engine about itself, before any other.</summary>
    public virtual IEnumerable<SqlStep> Preparation() => [];

    // A driver would take NUL for the end of the query.
    public string Identifier(string name) => name.Contains('\0', StringComparison.Ordinal)
        ? throw new ArgumentException(
            $"The name '{name.Replace("\0", "\\0", StringComparison.Ordinal)}' holds a NUL character, "
            + "which SQL cannot quote. Rename the column or table.",
            nameof(name))
        : Quoted(name);

    /// <summary>Exactly this double. As a bare literal, an engine might read it as a decimal.</summary>
    public virtual string Number(double value) => AsDouble(string.Create(CultureInfo.InvariantCulture, $"'{value:R}'"));

    public virtual string AsDouble(string value) => $"CAST({value} AS DOUBLE PRECISION)";

    /// <summary>The double that a Single column would hold: rounded, infinite if too large, and NaN for NULL.</summary>
    public abstract string AsSingle(string column);

    /// <summary>A group id as text that compares byte by byte, and is empty for NULL.</summary>
    public abstract string AsId(string column);

    // In DuckDB and PostgreSQL, NaN equals itself and is above infinity.
    public virtual string IsFinite(string value) => $"abs({value}) < {Number(double.PositiveInfinity)}";

    public virtual string IsNaN(string value) => $"{value} = {Number(double.NaN)}";

    public virtual string Logarithm(string value) => $"ln({value})";

    public virtual string Median(string value) => $"percentile_disc(0.5) WITHIN GROUP (ORDER BY {value})";

    /// <summary>A hash of a row below 2¹⁶, so that its sum over any table is exact in a double.</summary>
    public abstract string Hash(string id, IEnumerable<string> values);

    /// <summary>Finds each id's fold. Null if the ids cannot be written in this engine's SQL.</summary>
    public abstract SqlFoldLookup? FoldLookup(string id, IReadOnlyList<string> ids, IReadOnlyList<int> folds);

    /// <summary>A SELECT up to its FROM clause, in which the definitions can be used by name.</summary>
    public abstract string Select(string outputs, IEnumerable<SqlDefinition> definitions, string source);

    protected static string List(IEnumerable<SqlDefinition> definitions) =>
        string.Join(",\n", definitions.Select(definition => $"{definition.Expression} AS {definition.Name}"));

    protected virtual string Quoted(string name) => $"\"{name.Replace("\"", "\"\"", StringComparison.Ordinal)}\"";
}
