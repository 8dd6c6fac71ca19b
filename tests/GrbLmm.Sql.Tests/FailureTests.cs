using System.Data;
using System.Data.Common;
using System.Text;
using GrbLmm.Warehouse.Engines;
using Npgsql;

namespace GrbLmm.Sql.Tests;

/// <summary>Whatever goes wrong, there is an error and never a model of some of the rows.</summary>
public sealed class FailureTests
{
    private static readonly Panel Rows = Panel.Simulate(groups: 150, rowsPerGroup: 2);

    [Theory, PostgreSql, ClickHouse]
    public void AConnectionThatIsCutAnywhereIsAnError(GrbLmmSqlDialect dialect)
    {
        using var database = new Database(dialect, Rows);
        string direct = database.Connections[0];
        bool isHttp = dialect == GrbLmmSqlDialect.ClickHouse;
        long Through(long limit)
        {
            int port = isHttp ? new Uri(direct).Port : new NpgsqlConnectionStringBuilder(direct).Port;
            using var relay = new Relay(port, limit);
            string relayed = isHttp
                ? $"http://127.0.0.1:{relay.Port}/"
                : new NpgsqlConnectionStringBuilder(direct) { Port = relay.Port, Pooling = false }.ConnectionString;
            using Engine engine = Engine.Open(relayed, CancellationToken.None);
            Assert.Equal(Rows.Rows.Length, engine.ComputeStatistics(Rows.Trainer(), database.Source()).RowCount);
            return relay.Received;
        }

        long whole = Through(long.MaxValue);

        Assert.All([0, 300, whole / 4, whole / 2, whole - 3000, whole - 400], limit =>
            Assert.True(
                Record.Exception(() => Through(limit)) is DbException or IOException or HttpRequestException,
                $"cut after {limit} of {whole} bytes"));
    }

    [Theory, ClickHouse]
    public void ALostShardIsAnErrorEvenIfTheUserPrefersToSkipIt(GrbLmmSqlDialect dialect)
    {
        using var database = new Database(dialect, Rows);
        int PortOf(int shard) =>
            (int)(double)database.Engine.Execute(
                $"SELECT port FROM system.clusters WHERE cluster = 'shards' AND shard_num = {shard}")[0];
        using Engine lenient =
            Engine.Open($"{database.Connections[0]}?skip_unavailable_shards=1", CancellationToken.None);
        string Both(Relay second) =>
            $"SELECT * FROM remote('127.0.0.1:{PortOf(1)},127.0.0.1:{second.Port}', {database.Schema}, shard)";
        GrbLmmStatistics Through(Relay second) =>
            lenient.ComputeStatistics(Rows.Trainer(), database.Source(query: Both(second)));
        using Relay healthy = new(PortOf(2)), dead = new(PortOf(2), limit: 0);

        Assert.Equal(Rows.Rows.Length, Through(healthy).RowCount);
        Assert.Equal(Rows.Rows.Length / 2.0, lenient.Execute($"SELECT toFloat64(count()) FROM ({Both(dead)})")[0]);
        Assert.Contains("ClickHouse answered 500", Assert.Throws<HttpRequestException>(() => Through(dead)).Message);
        using var dying = new Relay(PortOf(2), limit: healthy.Received * 7 / 8);
        Assert.Throws<HttpRequestException>(() => Through(dying));
    }

    [Theory, ClickHouse]
    public void ALimitThatWouldEndTheScanQuietlyIsAnError(GrbLmmSqlDialect dialect)
    {
        using var database = new Database(dialect, Rows);
        using Engine limited = Engine.Open(
            $"{database.Connections[0]}?max_rows_to_read=100&read_overflow_mode=break", CancellationToken.None);

        var error =
            Assert.Throws<HttpRequestException>(() => limited.ComputeStatistics(Rows.Trainer(), database.Source()));
        Assert.Contains("Limit for rows", error.Message);
    }

    // A proxy or an HTTP/1.0 hop can pass a cut reply on as a whole one.
    [Fact]
    public void TextThatIsCutAtAnyByteOrEndsInAnErrorIsRefused()
    {
        Panel panel = Panel.Simulate(groups: 3, rowsPerGroup: 2, features: 3).Plus("Y", null);
        using var database = new Database(GrbLmmSqlDialect.DuckDB, panel);
        GrbLmmTrainer trainer = panel.Trainer();
        List<byte[]> replies = [];
        GrbLmmSqlPass Replay()
        {
            GrbLmmSqlPass pass = trainer.BeginSqlPass(database.Source());
            replies.ForEach(reply => pass.ReadTabSeparated(new MemoryStream(reply)));
            return pass;
        }

        static string Line(IDataRecord row)
        {
            var cells =
                Enumerable.Range(0, row.FieldCount).Select(column => FormattableString.Invariant($"{row[column]}"));
            return string.Join('\t', cells) + "\n";
        }

        while (Replay().NextQuery is string sql)
        {
            string text =
                ((AdoEngine)database.Engine).Query(sql, rows => string.Concat(rows.Cast<IDataRecord>().Select(Line)));
            byte[] whole = Encoding.UTF8.GetBytes(text);
            IEnumerable<byte[]> cut = Enumerable.Range(0, whole.Length).Select(length => whole[..length]);
            byte[][] overlong = [[.. whole, .. "Code: 32, Attempt to read after eof\n"u8], [.. whole, .. whole]];
            foreach (byte[] damaged in cut.Concat(overlong))
            {
                GrbLmmSqlPass pass = Replay();
                Assert.Throws<InvalidDataException>(() => pass.ReadTabSeparated(new MemoryStream(damaged)));
                Assert.Throws<InvalidOperationException>(() => pass.ReadTabSeparated(new MemoryStream(whole)));
                Assert.Throws<InvalidOperationException>(pass.GetStatistics);
            }

            replies.Add(whole);
        }

        Assert.Equal((5, 9L), (replies.Count, Replay().GetStatistics().RowCount));
    }

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void RowsThatChangeBetweenQueriesAreAnError(GrbLmmSqlDialect dialect)
    {
        Panel changed = Rows.With([.. Rows.Rows[..^1], Rows.Rows[^1] with { Values = Rows.Rows[0].Values }]);
        using Database before = new(dialect, Rows), after = new(dialect, changed);
        GrbLmmSqlPass pass = Rows.Trainer().BeginSqlPass(before.Source());
        before.Step(pass);
        before.Step(pass);
        before.Step(pass);

        var error = Assert.Throws<InvalidDataException>(() =>
            after.Answer(pass, pass.NextQuery.Replace(before.Schema, after.Schema)));

        Assert.Contains("values differ", error.Message);
    }

    [Theory, PostgreSql]
    public async Task AllQueriesReadOneSnapshot(GrbLmmSqlDialect dialect)
    {
        using var database = new Database(dialect, Rows);
        using Engine other = Engine.Open(database.Connections[0], CancellationToken.None);
        int key = database.Schema.GetHashCode() & int.MaxValue;
        database.Run($"SELECT pg_advisory_lock({key})");

        // The first query takes its snapshot and then waits for the lock, while half of the rows are deleted.
        var source = database.Source(
            query: $"SELECT * FROM {database.Table} WHERE (SELECT pg_advisory_xact_lock_shared({key})) IS NOT NULL");
        Task<GrbLmmStatistics> computing = Task.Run(() => other.ComputeStatistics(Rows.Trainer(), source));
        bool IsWaiting() =>
            database.Engine.Execute($"SELECT 1 FROM pg_locks WHERE objid = {key} AND NOT granted").Length > 0;
        Assert.True(SpinWait.SpinUntil(IsWaiting, TimeSpan.FromMinutes(1)));
        database.Run($"DELETE FROM {database.Table} WHERE \"X1\" > 0");
        database.Run($"SELECT pg_advisory_unlock({key})");

        SameModel.As(Rows.Trainer().Fit(Rows.View()), Rows.Trainer().FitFromStatistics(await computing));
    }

    [Theory, DuckDB, PostgreSql]
    public async Task CancellingStopsARunningQueryAndLeavesTheConnectionUsable(GrbLmmSqlDialect dialect)
    {
        using var database = new Database(dialect, Rows);
        using var cancellation = new CancellationTokenSource(TimeSpan.FromMilliseconds(300));
        GrbLmmTrainer trainer = Rows.Trainer(options => options.CancellationToken = cancellation.Token);
        var endless = database.Source(
            query: $"SELECT a.* FROM {database.Table} a, {database.Table} b, {database.Table} c, {database.Table} d");

        await Assert.ThrowsAnyAsync<OperationCanceledException>(() =>
            Task.Run(() => database.Fit(trainer, endless)).WaitAsync(TimeSpan.FromMinutes(1)));

        Assert.Equal(Rows.Rows.Length, database.Fit(Rows.Trainer()).Model.RowCount);
    }

    [Theory, PostgreSql]
    public async Task TheServerStopsAQueryWhoseClientHasHungUp(GrbLmmSqlDialect dialect)
    {
        using var database = new Database(dialect, Rows);
        var direct = new NpgsqlConnectionStringBuilder(database.Connections[0]);
        string sleepers =
            $"SELECT 1 FROM pg_stat_activity WHERE application_name = '{database.Schema}' AND wait_event = 'PgSleep'";
        bool IsRunning() => database.Engine.Execute(sleepers).Length > 0;
        var relay = new Relay(direct.Port);
        (direct.Port, direct.Pooling, direct.ApplicationName) = (relay.Port, false, database.Schema);
        using Engine engine = Engine.Open(direct.ConnectionString, CancellationToken.None);
        var slow = database.Source(query: $"SELECT * FROM {database.Table} WHERE (SELECT pg_sleep(90)) IS NOT NULL");
        Task computing = Task.Run(() => engine.ComputeStatistics(Rows.Trainer(), slow));
        Assert.True(SpinWait.SpinUntil(IsRunning, TimeSpan.FromMinutes(1)));

        relay.Dispose();

        await Assert.ThrowsAnyAsync<DbException>(() => computing);
        Assert.True(SpinWait.SpinUntil(() => !IsRunning(), TimeSpan.FromMinutes(1)));
    }

    [Theory, DuckDB, PostgreSql]
    public void TheCallersTransactionIsUsedAndLeftOpen(GrbLmmSqlDialect dialect)
    {
        using var database = new Database(dialect, Rows);
        DbConnection connection = ((AdoEngine)database.Engine).Connection;
        using DbTransaction transaction = connection.BeginTransaction();
        database.Run($"DELETE FROM {database.Table} WHERE \"Group\" = '0'");

        Assert.Equal(149, Rows.Trainer().ComputeStatistics(connection, database.Source(), transaction).GroupCount);
        transaction.Rollback();
        Assert.Equal(150, Rows.Trainer().ComputeStatistics(connection, database.Source()).GroupCount);
    }

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public void AnUnknownColumnIsNamed(GrbLmmSqlDialect dialect)
    {
        using var database = new Database(dialect, Rows);

        var error = Assert.ThrowsAny<Exception>(() => database.Fit(Rows.Trainer(), database.Source(["X1", "Dosage"])));
        Assert.Contains("Dosage", error.Message);
        Assert.Equal(150, database.Fit(Rows.Trainer()).Model.GroupCount);
    }

    [Theory]
    [InlineData(null, null, "X1", "TableName")]
    [InlineData("t", "SELECT 1", "X1", "TableName")]
    [InlineData(null, " ", "X1", "Query")]
    [InlineData("t", null, "", "FeatureColumnNames")]
    [InlineData("t", null, "X1,X1", "FeatureColumnNames")]
    [InlineData("t\0", null, "X1", "NUL")]
    public void AMalformedSourceIsRefusedBeforeAnyQuery(string? table, string? query, string features, string named)
    {
        var source = new GrbLmmSqlSource
        {
            Dialect = GrbLmmSqlDialect.DuckDB,
            TableName = table,
            Query = query,
            FeatureColumnNames = features.Split(',', StringSplitOptions.RemoveEmptyEntries),
        };

        Assert.Contains(named, Assert.ThrowsAny<ArgumentException>(() => Rows.Trainer().BeginSqlPass(source)).Message);
    }
}
