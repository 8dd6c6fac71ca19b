using GrbLmm.MLNet.Sql;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

/// <summary>
/// Training rows in a SQL engine: a table or a query, and its feature columns. The trainer's options name the label,
/// group, slope, weight and offset columns. Every name is quoted, so spell it as the engine stores it.
/// </summary>
public sealed class GrbLmmSqlSource
{
    /// <summary>The engine.</summary>
    public required GrbLmmSqlDialect Dialect { get; init; }

    /// <summary>The numeric columns that make up the feature vector, in its order.</summary>
    public required IReadOnlyList<string> FeatureColumnNames { get; init; }

    /// <summary>The table or view. Set either this or <see cref="Query"/>.</summary>
    public string? TableName { get; init; }

    /// <summary>
    /// The schema of <see cref="TableName"/> (in ClickHouse, its database), or null for the connection's own.
    /// </summary>
    public string? SchemaName { get; init; }

    /// <summary>
    /// A SELECT that gives the same rows whenever it runs. It is sent as it is, so never build it from untrusted text.
    /// </summary>
    public string? Query { get; init; }

    /// <summary>
    /// The longest query that the engine takes, in bytes. Sending it each group's fold saves fetching more sums, but
    /// is done only within this length. Null is 256 KiB for ClickHouse (its <c>max_query_size</c>) and 64 MiB
    /// otherwise.
    /// </summary>
    public int? MaximumQueryLength { get; init; }

    internal void Check()
    {
        OptionCheck.Require(
            Enum.IsDefined(Dialect), nameof(Dialect), Dialect, $"a member of {nameof(GrbLmmSqlDialect)}");
        int featureCount = OptionCheck.Names(FeatureColumnNames, nameof(FeatureColumnNames)).Count;
        OptionCheck.Require(featureCount > 0, nameof(FeatureColumnNames), "", "at least one column");
        OptionCheck.Require(
            MaximumQueryLength is null or > 0, nameof(MaximumQueryLength), MaximumQueryLength, "above 0, or null");
        if (Query is null)
        {
            bool hasTable = !string.IsNullOrEmpty(TableName);
            OptionCheck.Require(hasTable, nameof(TableName), TableName, $"a name, unless {nameof(Query)} is set");
            OptionCheck.Require(SchemaName is not "", nameof(SchemaName), SchemaName, "a name, or null");
        }
        else
        {
            OptionCheck.Require(!string.IsNullOrWhiteSpace(Query), nameof(Query), Query, "a SELECT, or null");
            const string Unset = $"null, since {nameof(Query)} is set";
            OptionCheck.Require(TableName is null, nameof(TableName), TableName, Unset);
            OptionCheck.Require(SchemaName is null, nameof(SchemaName), SchemaName, Unset);
        }
    }

    /// <summary>What follows FROM. The line break ends any comment that the query ends with.</summary>
    internal string ToSql(SqlDialect dialect) => Query is null
        ? string.Join('.', new[] { SchemaName, TableName }.OfType<string>().Select(dialect.Identifier))
        : $"(\n{Query.TrimEnd().TrimEnd(';')}\n) AS grblmm_source";
}
