using System.Data;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Sql;
using GrbLmm.MLNet.Statistics;

namespace GrbLmm.MLNet;

/// <summary>
/// The SQL that computes <see cref="GrbLmmStatistics"/>, with a reader of its results, for an engine that you reach
/// in your own way. Run <see cref="NextQuery"/> and read its result until it is null; each query depends on those
/// before. Create it with <see cref="GrbLmmTrainer.BeginSqlPass"/>. After any error, begin a new pass.
/// </summary>
public sealed class GrbLmmSqlPass
{
    private readonly IEnumerator<SqlStep> _steps;
    private readonly CancellationToken _cancellation;
    private SqlStep? _step;
    private GrbLmmStatistics? _statistics;

    internal GrbLmmSqlPass(GrbLmmSqlSource source, StatisticsSchema schema, CancellationToken cancellation)
    {
        MemoryBudget.Require(SummedStatistics.BytesFor(schema.Layout, schema.Plan, 2), schema.Layout, 2);
        _cancellation = cancellation;
        _steps = Steps(source, schema).GetEnumerator();
        Advance();
    }

    /// <summary>The query to run now, or null when all results are read.</summary>
    /// <exception cref="InvalidOperationException">Reading an earlier result failed.</exception>
    public string? NextQuery => _statistics is null ? Pending.Sql : null;

    private SqlStep Pending => _step ?? throw new InvalidOperationException(_statistics is null
        ? "Reading an earlier result failed, so this pass holds partial sums. Begin a new pass."
        : "All results have been read. Call GetStatistics.");

    /// <summary>Reads the whole result of <see cref="NextQuery"/>: a text column, and then numbers.</summary>
    /// <param name="result">The rows, left open.</param>
    /// <exception cref="InvalidDataException">
    /// The result is cut short, is of another query, or shows that the rows have changed.
    /// </exception>
    /// <exception cref="InvalidOperationException">
    /// A value is infinite or a weight is negative, or no query is waiting.
    /// </exception>
    public void Read(IDataReader result)
    {
        ArgumentNullException.ThrowIfNull(result);
        Read(values => SqlResults.Keys(result, values));
    }

    /// <summary>
    /// Reads the whole result of <see cref="NextQuery"/> as UTF-8 text without a header, with tabs between values,
    /// backslash escapes and a line feed after every row: ClickHouse's <c>TabSeparated</c>, or PostgreSQL's
    /// <c>COPY</c>.
    /// </summary>
    /// <param name="result">The text, left open.</param>
    /// <inheritdoc cref="Read(IDataReader)" path="/exception"/>
    public void ReadTabSeparated(Stream result)
    {
        ArgumentNullException.ThrowIfNull(result);
        Read(values => SqlResults.Keys(result, values));
    }

    /// <summary>The statistics, once <see cref="NextQuery"/> is null.</summary>
    /// <exception cref="InvalidOperationException">A result is still to be read, or reading one failed.</exception>
    public GrbLmmStatistics GetStatistics() => _statistics ?? throw new InvalidOperationException(
        "Not all results have been read, so the statistics would be partial. "
        + "Go on until NextQuery is null, or after an error begin a new pass.");

    private void Read(Func<double[], IEnumerable<string>> keysOf)
    {
        SqlStep step = Pending;
        _step = null;
        double[] values = new double[step.ValueCount];
        foreach (string key in keysOf(values))
        {
            _cancellation.ThrowIfCancellationRequested();
            if (!Array.TrueForAll(values, double.IsFinite))
            {
                throw SqlStep.Unusable($"a sum is missing or not finite");
            }

            step.Take(key, values);
        }

        step.End();
        Advance();
    }

    private void Advance()
    {
        _cancellation.ThrowIfCancellationRequested();
        _step = _steps.MoveNext() ? _steps.Current : null;
    }

    private IEnumerable<SqlStep> Steps(GrbLmmSqlSource source, StatisticsSchema schema)
    {
        SqlDialect dialect = SqlDialect.Of(source.Dialect);
        foreach (SqlStep step in dialect.Preparation())
        {
            yield return step;
        }

        var rows = new SqlRows(dialect, source.ToSql(dialect), schema.Columns);
        List<double> medians = [];
        foreach (int[] variables in Enumerable.Range(0, rows.VariableCount).Chunk(dialect.MostAggregates))
        {
            yield return SqlStep.OneRow(rows.Medians(variables), variables.Length, medians);
        }

        rows = rows with { Shift = [.. medians.Select(median => (double)(float)median)] };
        var census = new SqlCensus(rows);
        foreach (SqlStep step in census.Steps())
        {
            yield return step;
        }

        SummedStatistics sums = schema.CreateSums(SqlProduct.ShiftOfColumns(rows));
        if (census.UsableRows != 0)
        {
            var summer = new SqlSummer(rows, census, sums, source.MaximumQueryLength ?? dialect.LongestQuery);
            foreach (SqlStep step in summer.Steps())
            {
                yield return step;
            }
        }

        _statistics = new GrbLmmStatistics(schema, sums, census.Skipped);
    }
}
