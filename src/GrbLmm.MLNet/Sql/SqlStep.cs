namespace GrbLmm.MLNet.Sql;

/// <summary>Takes one row of a result.</summary>
internal delegate void RowReceiver(string key, ReadOnlySpan<double> values);

/// <summary>One query, and what is done with its result.</summary>
/// <param name="Sql">The text.</param>
/// <param name="ValueCount">How many numbers follow the key in each row.</param>
/// <param name="Take">Receives each row's key and numbers.</param>
/// <param name="End">Refuses a result that is not whole.</param>
internal sealed record SqlStep(string Sql, int ValueCount, RowReceiver Take, Action End)
{
    /// <summary>A query that gives exactly one row, whose numbers are added to <paramref name="results"/>.</summary>
    public static SqlStep OneRow(string sql, int valueCount, List<double> results)
    {
        int rows = 0;
        return new SqlStep(
            sql,
            valueCount,
            (_, values) =>
            {
                rows++;
                results.AddRange(values);
            },
            () =>
            {
                if (rows != 1)
                {
                    throw Unusable($"it has {rows} rows in place of 1");
                }
            });
    }

    public static InvalidDataException Unusable(FormattableString cause) => new(
        $"A query's result is incomplete or is not the one asked for: {FormattableString.Invariant(cause)}. "
        + "No statistics were made. "
        + "Check the connection and that every shard is up, and run again on rows that do not change meanwhile.");
}
