using System.Text.Json;
using System.Text.RegularExpressions;
using GrbLmm.MLNet;

namespace GrbLmm.Warehouse.Engines;

/// <summary>ClickHouse through its HTTP interface, with no driver.</summary>
internal sealed partial class ClickHouseEngine(Uri address, CancellationToken cancellation) : Engine
{
    /// <summary>What the server is told to accept. It leaves room for the folds of millions of groups.</summary>
    public const int LongestQuery = 64 << 20;

    private readonly HttpClient _client = new() { Timeout = Timeout.InfiniteTimeSpan };
    private readonly Uri _address = new UriBuilder(address)
    {
        Query = $"max_query_size={LongestQuery}&{address.Query.TrimStart('?')}".TrimEnd('&'),
    }.Uri;

    public override GrbLmmSqlDialect Dialect => GrbLmmSqlDialect.ClickHouse;

    public override GrbLmmStatistics ComputeStatistics(GrbLmmTrainer trainer, GrbLmmSqlSource source)
    {
        var pass = trainer.BeginSqlPass(source);
        while (pass.NextQuery is string sql)
        {
            Send(sql, pass.ReadTabSeparated);
        }

        return pass.GetStatistics();
    }

    public override Table Describe(string? schema, string name) => new(schema, name,
    [
        .. from row in Rows($"DESCRIBE TABLE {Quote(schema, name)}")
           let type = (string)row[1]!
           select new TableColumn((string)row[0]!, KindOf(type), type),
    ]);

    public override string Quote(string identifier) => $"`{Regex.Replace(identifier, @"[\\`]", @"\$0")}`";

    public override string Literal(string text) => $"'{Regex.Replace(text, @"[\\']", @"\$0")}'";

    public override string AsText(TableColumn column) => $"toString({Quote(column.Name)})";

    public override string AsDouble(TableColumn column) => $"toFloat64({Quote(column.Name)})";

    public override void Dispose() => _client.Dispose();

    public void Send(string sql, Action<Stream> read)
    {
        using var request = new HttpRequestMessage(HttpMethod.Post, _address) { Content = new StringContent(sql) };
        using var response = _client.Send(request, HttpCompletionOption.ResponseHeadersRead, cancellation);
        using var body = response.Content.ReadAsStream(cancellation);
        using var registration = cancellation.Register(response.Dispose);
        if (!response.IsSuccessStatusCode)
        {
            var reason = new StreamReader(body).ReadToEnd();
            throw new HttpRequestException($"ClickHouse answered {(int)response.StatusCode}: {reason}");
        }

        read(body);
    }

    public override List<object?[]> Rows(string sql)
    {
        List<object?[]> rows = [];
        Send($"{sql} FORMAT JSONCompact", body =>
        {
            try
            {
                using var reply = JsonDocument.Parse(body);
                var data = reply.RootElement.GetProperty("data");
                rows.AddRange(data.EnumerateArray().Select(row => row.EnumerateArray().Select(ValueOf).ToArray()));
            }
            catch (Exception error) when (error is JsonException or KeyNotFoundException)
            {
                throw new InvalidDataException(
                    "The reply is cut short, or is not from ClickHouse. Check the address and that every shard is up.",
                    error);
            }
        });
        return rows;
    }

    private static object? ValueOf(JsonElement cell) =>
        cell.ValueKind == JsonValueKind.Number ? cell.GetDouble() : cell.GetString();

    private static ColumnKind KindOf(string type) =>
        NumberType().IsMatch(type) ? ColumnKind.Number : TextType().IsMatch(type) ? ColumnKind.Text : ColumnKind.Other;

    [GeneratedRegex(@"^(Nullable\(|LowCardinality\()*(U?Int\d|Float|Decimal|Bool)")]
    private static partial Regex NumberType();

    [GeneratedRegex(@"^(Nullable\(|LowCardinality\()*(String|FixedString|Enum)")]
    private static partial Regex TextType();
}
