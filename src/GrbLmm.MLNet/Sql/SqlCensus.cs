using System.Globalization;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet.Sql;

/// <summary>
/// Counts the rows before they are summed. It skips and refuses the rows that <see cref="TrainingCursor"/> does, and
/// its count and checksum of the others are what every later result must add up to.
/// </summary>
internal sealed class SqlCensus(SqlRows rows)
{
    private const string NegativeCure = "Weights must be 0 or more; 0 leaves a row out.";
    private const string InfiniteCure = "Correct the values, which may come from a division by 0 or be too large for "
        + "float32, or set them to NULL to skip the rows.";

    public long UsableRows { get; private set; }

    public double Checksum { get; private set; }

    public SkippedRows Skipped { get; } = new();

    public IEnumerable<SqlStep> Steps()
    {
        List<double> totals = [];
        string[] aggregates =
        [
            "count(*)",
            SqlRows.SumWhere(rows.IsUsable),
            SqlRows.SumWhere(rows.IsWeightless),
            SqlRows.SumWhere(rows.IsUsable, rows.Hash),
        ];
        yield return SqlStep.OneRow(rows.Totals(aggregates), aggregates.Length, totals);
        UsableRows = (long)totals[1];
        Skipped.Weightless = (long)totals[2];
        Checksum = totals[3];
        Skipped.Incomplete = (long)totals[0] - UsableRows - Skipped.Weightless;
        if (Skipped.Incomplete == 0)
        {
            yield break;
        }

        string isIncomplete = $"NOT {rows.IsUsable} AND NOT {rows.IsWeightless}";
        foreach (Fault[] faults in Faults().Chunk(rows.Dialect.MostAggregates))
        {
            List<double> counts = [];
            IEnumerable<string> faultCounts = faults.Select(fault => SqlRows.SumWhere(fault.Condition));
            string sql = rows.Totals([.. faultCounts, "count(*)"], isIncomplete);
            yield return SqlStep.OneRow(sql, faults.Length + 1, counts);
            if (counts[^1] != Skipped.Incomplete)
            {
                throw SqlStep.Unusable(
                    $"it covers {counts[^1]:N0} incomplete rows, where {Skipped.Incomplete:N0} were counted before");
            }

            foreach ((Fault fault, double count) in faults.Zip(counts).Where(found => found.Second > 0))
            {
                fault.Found((long)count);
            }
        }
    }

    private static InvalidOperationException Refusal(string column, string problem, long count, string cure) =>
        new(string.Create(
            CultureInfo.InvariantCulture,
            $"Column '{column}' {problem} in {count:N0} {(count == 1 ? "row" : "rows")}. {cure}"));

    private IEnumerable<Fault> Faults()
    {
        SqlDialect dialect = rows.Dialect;
        yield return new Fault(
            rows.HasNegativeWeight,
            count => throw Refusal(rows.Columns.Weight!, "has a negative weight", count, NegativeCure));
        foreach ((string column, string value) in rows.Values)
        {
            yield return new Fault(
                $"NOT ({dialect.IsFinite(value)} OR {dialect.IsNaN(value)})",
                count => throw Refusal(column, "is infinite", count, InfiniteCure));
        }

        // A column with several roles counts once.
        (string Column, string IsMissing)[] tests =
        [
            .. rows.Values.Select(value => (value.Column, dialect.IsNaN(value.Name))),
            .. rows.Ids.Select(id => (id.Column, $"{id.Name} = ''")),
        ];
        foreach ((string column, string isMissing) in tests.DistinctBy(test => test.Column))
        {
            yield return new Fault(isMissing, count => Skipped.AddMissing(column, count));
        }
    }

    private sealed record Fault(string Condition, Action<long> Found);
}
