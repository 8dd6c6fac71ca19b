using System.Net;
using System.Net.Sockets;
using ClickHouse.Driver.ADO;
using GrbLmm.Warehouse.Engines;

namespace GrbLmm.Sql.Tests;

/// <summary>The settings that later versions of ClickHouse added, and its own driver.</summary>
public sealed class CurrentClickHouseTests
{
    private static readonly Panel Rows = Panel.Simulate(groups: 20, rowsPerGroup: 5);

    [ChdbTheory]
    [InlineData("max_rows_to_read_leaf=1000&read_overflow_mode_leaf=break", "Limit for rows")]
    [InlineData("max_bytes_to_read_leaf=10000&read_overflow_mode_leaf=break", "Limit for rows or bytes")]
    public void ALimitOnAShardThatWouldEndItsScanQuietlyIsAnError(string settings, string cause)
    {
        const int Copies = 3000;
        using Database database = Open();
        string schema = database.Schema;
        database.Run($"CREATE TABLE {schema}.large ENGINE = MergeTree ORDER BY tuple() AS "
            + $"SELECT rows.* FROM {schema}.shard AS rows, numbers({Copies}) AS copies");
        string query = $"SELECT * FROM cluster(shards, {schema}.large)";
        using Engine limited = Engine.Open($"{Servers.Chdb}?{settings}", CancellationToken.None);

        var summed = (double)limited.Execute($"SELECT toFloat64(countIf(X1 != 0)) FROM ({query})")[0];
        var error = Assert.Throws<HttpRequestException>(
            () => limited.ComputeStatistics(Rows.Trainer(), database.Source(query: query)));

        Assert.InRange(summed, 1, Copies * Rows.Rows.Length);
        Assert.Contains(cause, error.Message);
    }

    [ChdbTheory]
    [InlineData("limit=3")]
    [InlineData("use_query_cache=1&query_cache_system_table_handling=ignore")]
    public void AResultIsNeitherShortenedNorStale(string settings)
    {
        using Database database = Open();
        using Engine engine = Engine.Open($"{Servers.Chdb}?{settings}", CancellationToken.None);
        GrbLmmSqlSource source = database.Source(query: $"SELECT * FROM {database.Schema}.shard");
        Assert.Equal(Rows.Rows.Length, engine.ComputeStatistics(Rows.Trainer(), source).RowCount);

        database.Run($"INSERT INTO {database.Schema}.shard SELECT * FROM {database.Schema}.shard");

        Assert.Equal(2 * Rows.Rows.Length, engine.ComputeStatistics(Rows.Trainer(), source).RowCount);
    }

    [ChdbTheory]
    [InlineData("input_format_allow_errors_num=5")]
    [InlineData("input_format_allow_errors_ratio=0.9")]
    public void ALineThatCannotBeParsedIsNotLeftOut(string settings)
    {
        using Database database = Open();
        using Engine lenient = Engine.Open($"{Servers.Chdb}?{settings}", CancellationToken.None);
        const string Query = @"SELECT *, 1 AS Weight FROM format(CSV, 'Group String, Y Float64, X1 Float64', "
            + @"'a,1,2\na,3,4\nb,oops,5\nb,6,7\n')";

        Assert.Equal(3.0, lenient.Execute($"SELECT toFloat64(countIf(Y > 0)) FROM ({Query})")[0]);
        var error = Assert.Throws<HttpRequestException>(
            () => lenient.ComputeStatistics(Rows.Trainer(), database.Source(["X1"], Query)));
        Assert.Contains("oops", error.Message);
    }

    [ChdbTheory]
    [InlineData("name LIKE '%overflow_mode%'", "'throw'")]
    [InlineData("name LIKE '%ignore_file_doesnt_exist' OR name LIKE 'partial_result%'", "0")]
    [InlineData("name = 'skip_unavailable_shards'", "0")]
    public void EverySettingOfAKindIsPutBackToItsDefault(string kind, string value)
    {
        using Database database = Open();
        GrbLmmSqlPass pass = Rows.Trainer().BeginSqlPass(database.Source());

        database.Step(pass);

        List<object[]> names = database.Engine.Rows($"SELECT name FROM system.settings WHERE {kind}");
        Assert.NotEmpty(names);
        Assert.All(names, name => Assert.Contains($"`{name[0]}` = {value}", pass.NextQuery));
    }

    [ChdbTheory]
    [InlineData("Compression=false")]
    public void ItsDriverGivesTheInProcessModel(string options)
    {
        using Database database = Open();
        using var connection = new ClickHouseConnection($"Host=127.0.0.1;Port={new Uri(Servers.Chdb).Port};{options}");

        GrbLmmStatistics statistics = Rows.Trainer().ComputeStatistics(connection, database.Source());

        SameModel.As(Rows.Trainer().Fit(Rows.View()), Rows.Trainer().FitFromStatistics(statistics));
    }

    [Fact]
    public void TheDriversOwnTimeLimitIsNamed()
    {
        using var silent = new TcpListener(IPAddress.Loopback, 0);
        silent.Start();
        int port = ((IPEndPoint)silent.LocalEndpoint).Port;
        using var connection = new ClickHouseConnection($"Host=127.0.0.1;Port={port};Timeout=1");
        var source = new GrbLmmSqlSource
        {
            Dialect = GrbLmmSqlDialect.ClickHouse,
            TableName = "visits",
            FeatureColumnNames = Rows.Features,
        };

        var error = Assert.Throws<TimeoutException>(() => Rows.Trainer().ComputeStatistics(connection, source));

        Assert.Contains("Timeout in the connection string", error.Message);
    }

    private static Database Open() => new(GrbLmmSqlDialect.ClickHouse, Rows, connections: [Servers.Chdb]);
}
