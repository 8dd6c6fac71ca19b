using GrbLmm.Warehouse.Engines;
using Microsoft.ML.Data;

namespace GrbLmm.Sql.Tests;

/// <summary>Each engine gives the model that the trainer gives on the same rows.</summary>
public sealed class AgreementTests
{
    private static readonly string[] OddIds =
        [
            "007", "7", "7 ", " 7", "a", "A", "é", "e\u0301", "it's", "''", "\"", "back\\", "\\N", "\\'); --", "a,b|c",
            "tab\t", "line\n", "\r", "$1 @p ?", "{x}", "😀", "\u00A0", "NULL",
        ];

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void RealData(GrbLmmSqlDialect dialect)
    {
        foreach (string name in new[] { "sleepstudy", "orthodont", "chickweight", "exam", "egsingle" })
        {
            // Here Weight is a chick's.
            Panel panel = Panel.Read(name);
            AssertAgrees(dialect, panel with { Names = ["Label", .. panel.Names[1..]] });
        }
    }

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void LargeMeansAndWeights(GrbLmmSqlDialect dialect) =>
        AssertAgrees(dialect, Panel.Simulate(groups: 150, rowsPerGroup: 4, mean: 1e6 + 0.1));

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void AnySlopesAndASingleFeature(GrbLmmSqlDialect dialect)
    {
        Panel panel = Panel.Simulate(groups: 30, rowsPerGroup: 8);
        using var database = new Database(dialect, panel);
        (string[], string[])[] choices = [(["X3"], []), (["X2", "X3", "Weight"], ["X3", "X1"])];
        foreach ((string[] features, string[] slopes) in choices)
        {
            GrbLmmTrainer trainer = panel.Trainer(options =>
            {
                options.RandomSlopeColumnNames = slopes;
                options.NumberOfFolds = 4;
                options.Seed = 9;
            });
            SameModel.As(trainer.Fit(panel.View(features)), database.Fit(trainer, database.Source(features)));
        }
    }

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void RowsAreSkippedAndCountedAsTheTrainerDoes(GrbLmmSqlDialect dialect)
    {
        Panel panel = Panel.Simulate(groups: 20, rowsPerGroup: 5)
            .Plus("Y", null).Plus("X1", null).Plus("X1", double.NaN).Plus("X4", double.NaN)
            .Plus("Weight", null).Plus("Weight", double.NaN)
            .Plus("Weight", 0).Plus("Weight", 1e-60).Plus("Weight", -1e-60).Plus("X3", 1e-60);
        AssertAgrees(dialect, panel.With(
        [
            .. panel.Rows,
            panel.Rows[0] with { Id = "" },
            panel.Rows[0] with { Id = null },
            new PanelRow("weightless", [double.PositiveInfinity, null, 1e300, 1, 1, 0]),
            new PanelRow("empty", new double?[6]),
        ]));
    }

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void InfiniteValuesAndNegativeWeightsAreRefusedAsTheTrainerDoes(GrbLmmSqlDialect dialect)
    {
        (string, double, string)[] faults =
            [("X3", double.NegativeInfinity, "infinite"), ("Y", 3.5e38, "infinite"), ("Weight", -1, "negative")];
        foreach ((string column, double value, string problem) in faults)
        {
            Panel panel = Panel.Simulate(groups: 5, rowsPerGroup: 3).Plus(column, value);
            using var database = new Database(dialect, panel);

            var inProcess = Assert.Throws<InvalidOperationException>(() => panel.Trainer().Fit(panel.View()));
            var inDatabase = Assert.Throws<InvalidOperationException>(() => database.Fit(panel.Trainer()));
            Assert.Matches($"'{column}'.*{problem}", inProcess.Message);
            Assert.Matches($"'{column}'.*{problem}.* 1 row", inDatabase.Message);
        }
    }

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void ATableWithoutUsableRowsGivesEmptyStatistics(GrbLmmSqlDialect dialect)
    {
        Panel panel = Panel.Simulate(groups: 1, rowsPerGroup: 1).Plus("Y", null);
        foreach (int rows in new[] { 0, 1 })
        {
            using var database = new Database(dialect, panel.With(panel.Rows.TakeLast(rows)));
            GrbLmmStatistics statistics = database.Engine.ComputeStatistics(panel.Trainer(), database.Source());
            Assert.Equal((0L, 0, (long)rows), (statistics.RowCount, statistics.GroupCount, statistics.SkippedRowCount));
        }
    }

    // With 150 groups the ids also travel back to the engine, in the map of folds.
    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void NamesAndIdsStayText(GrbLmmSqlDialect dialect)
    {
        Panel panel = WithOddIds(groups: 150) with
        {
            Group = "group by",
            Names = ["it's \"y\"", "x`); DROP TABLE t; --", "back\\", "select", "größe @p $1", "Weight"],
        };
        using var database = new Database(dialect, panel, table: "odd \"`' ;name");

        List<string> queries = Queries(database, panel.Trainer(), database.Source(), out GrbLmmStatistics statistics);

        Assert.Contains("😀", queries[^1].Replace("\\\\uD83D\\\\uDE00", "😀"));
        SameModel.As(panel.Trainer().Fit(panel.View()), panel.Trainer().FitFromStatistics(statistics));
    }

    [Theory, DuckDB, PostgreSql]
    public void CollationsMergeNoGroups(GrbLmmSqlDialect dialect)
    {
        Panel panel = WithOddIds(groups: 150);
        using var database = new Database(dialect, panel);
        string collation = "NOCASE.NOACCENT";
        if (dialect == GrbLmmSqlDialect.PostgreSql)
        {
            collation = $"{database.Schema}.loose";
            database.Run(
                $"CREATE COLLATION {collation} (provider = icu, locale = 'und-u-ks-level1', deterministic = false)");
        }

        database.Run($"ALTER TABLE {database.Table} ALTER \"Group\" TYPE text COLLATE {collation}");

        string countGroups = $"SELECT count(*) FROM (SELECT 1 FROM {database.Table} GROUP BY \"Group\") AS g";
        Assert.InRange((long)database.Engine.Execute(countGroups)[0], 2, 149);
        SameModel.As(panel.Trainer().Fit(panel.View()), database.Fit(panel.Trainer()));
    }

    [Theory, PostgreSql]
    public void PaddedIdsAreThoseThatTheDriverReads(GrbLmmSqlDialect dialect)
    {
        Panel panel = Panel.Simulate(groups: 12, rowsPerGroup: 4);
        using var database = new Database(dialect, panel, idType: "char(4)");

        string id = (string)database.Engine.Execute($"SELECT \"Group\" FROM {database.Table}")[0];
        Assert.Contains(id, database.Fit(panel.Trainer()).Model.RandomEffects.Keys);
    }

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void AQueryMergesWithRowsInThisProcessAndScoresThem(GrbLmmSqlDialect dialect)
    {
        Panel panel = Panel.Simulate(groups: 150, rowsPerGroup: 4);
        using var database = new Database(dialect, panel, idType: "integer");
        GrbLmmTrainer trainer = panel.Trainer();
        var source = database.Source(query: $"SELECT * FROM {database.Table} WHERE \"X3\" > 0 -- the rest is here\n; ");

        GrbLmmTransformer fitted = trainer.FitFromStatistics(GrbLmmStatistics.Merge(
            trainer.ComputeStatistics(panel.With(panel.Rows.Where(row => row.Values[3] <= 0)).View(integerIds: true)),
            database.Engine.ComputeStatistics(trainer, source)));

        IEnumerable<double> Scores(GrbLmmTransformer model) =>
            model.Transform(panel.View(integerIds: true)).GetColumn<float>("Score").Select(score => (double)score);
        SameModel.As(trainer.Fit(panel.View()), fitted);
        Close.To(Scores(trainer.Fit(panel.View())), Scores(fitted), 1e-5);
    }

    // 60 features have 1,953 products, and PostgreSQL takes 1,664 columns.
    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void WideTablesAreSplitIntoSeveralQueries(GrbLmmSqlDialect dialect)
    {
        AssertAgrees(dialect, Panel.Simulate(groups: 130, rowsPerGroup: 2, features: 60));
    }

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void AMapOfFoldsThatIsTooLongIsNotSent(GrbLmmSqlDialect dialect)
    {
        Panel panel = Panel.Simulate(groups: 1000, rowsPerGroup: 2);
        using var database = new Database(dialect, panel);
        int withMap = Queries(database, panel.Trainer(), database.Source(), out _).Max(sql => sql.Length);

        List<string> queries = Queries(
            database, panel.Trainer(), database.Source(longestQuery: withMap - 1), out GrbLmmStatistics statistics);

        Assert.All(queries, sql => Assert.InRange(sql.Length, 1, withMap - 4000));
        SameModel.As(panel.Trainer().Fit(panel.View()), panel.Trainer().FitFromStatistics(statistics));
    }

    [Theory, PostgreSql]
    public void TheTextOfCopyIsReadToo(GrbLmmSqlDialect dialect)
    {
        Panel panel = WithOddIds(groups: 30);
        using var database = new Database(dialect, panel);
        GrbLmmSqlPass pass = panel.Trainer().BeginSqlPass(database.Source());
        while (pass.NextQuery is string sql)
        {
            var connection = (Npgsql.NpgsqlConnection)((AdoEngine)database.Engine).Connection;
            using TextReader copy = connection.BeginTextExport($"COPY ({sql}) TO STDOUT");
            pass.ReadTabSeparated(new MemoryStream(System.Text.Encoding.UTF8.GetBytes(copy.ReadToEnd())));
        }

        SameModel.As(panel.Trainer().Fit(panel.View()), panel.Trainer().FitFromStatistics(pass.GetStatistics()));
    }

    private static Panel WithOddIds(int groups)
    {
        Panel panel = Panel.Simulate(groups, rowsPerGroup: 4);
        static IEnumerable<PanelRow> Renamed(IEnumerable<PanelRow> rows, int group) =>
            rows.Select(row => row with { Id = OddIds.ElementAtOrDefault(group) ?? row.Id });
        return panel.With(panel.Rows.GroupBy(row => row.Id).SelectMany(Renamed));
    }

    private static List<string> Queries(
        Database database, GrbLmmTrainer trainer, GrbLmmSqlSource source, out GrbLmmStatistics statistics)
    {
        GrbLmmSqlPass pass = trainer.BeginSqlPass(source);
        List<string> queries = [];
        while (pass.NextQuery is not null)
        {
            queries.Add(database.Step(pass));
        }

        statistics = pass.GetStatistics();
        return queries;
    }

    private static void AssertAgrees(GrbLmmSqlDialect dialect, Panel panel)
    {
        using var database = new Database(dialect, panel);
        SameModel.As(panel.Trainer().Fit(panel.View()), database.Fit(panel.Trainer()));
    }
}
