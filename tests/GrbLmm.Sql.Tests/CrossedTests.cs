namespace GrbLmm.Sql.Tests;

/// <summary>With several group columns and an offset too, each engine gives the trainer's model.</summary>
public sealed class CrossedTests
{
    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void CrossedTermsAndAnOffset(GrbLmmSqlDialect dialect) => AssertAgrees(dialect, connections: null);

    [ChdbTheory]
    [InlineData(GrbLmmSqlDialect.ClickHouse)]
    public void TheSameOnACurrentClickHouse(GrbLmmSqlDialect dialect) => AssertAgrees(dialect, [Servers.Chdb]);

    // Unlike a query, a distributed table is summed by its shards.
    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void ATableIsSummedByCombination(GrbLmmSqlDialect dialect)
    {
        Panel panel = Panel.Simulate(groups: 60, rowsPerGroup: 6);
        panel = panel.With(panel.Rows.Select((row, at) => row with { Values = [.. row.Values[..^1], 1 + (at % 3)] }));
        using var database = new Database(dialect, panel);
        GrbLmmTrainer trainer = panel.CrossedTrainer(options =>
            options.RandomTerms = [options.RandomTerms[0], new("Weight")]);

        GrbLmmStatistics statistics = database.Engine.ComputeStatistics(trainer, database.Source());

        Assert.Equal((panel.Rows.Length, 60 * 3), (statistics.RowCount, statistics.GroupCount));
    }

    private static void AssertAgrees(GrbLmmSqlDialect dialect, string[] connections)
    {
        // Few combinations are summed one by one, and many by fold.
        foreach (int groups in new[] { 15, 80 })
        {
            Panel panel = Panel.Simulate(groups, rowsPerGroup: 6).Plus("X3", null);
            panel = panel.With(panel.Rows.Select((row, at) => row with { Id = at == 7 ? null : $@"{row.Id}:\" }));
            using var database = new Database(dialect, panel, connections: connections);
            string[] features = ["X1", "X2", "X4"];
            GrbLmmTrainer trainer = panel.CrossedTrainer(options => options.OffsetColumnName = "X3");
            string site = $"{CrossedPanel.SiteSql(database.Engine.Quote("X4"))} AS {database.Engine.Quote("Site")}";
            GrbLmmSqlSource source = database.Source(features, $"SELECT *, {site} FROM {database.Table}");

            SameModel.As(trainer.Fit(panel.CrossedView(features: features)), database.Fit(trainer, source));
        }
    }
}
