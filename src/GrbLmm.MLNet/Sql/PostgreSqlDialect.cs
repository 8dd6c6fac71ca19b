using System.Buffers;
using System.Data;
using System.Text;
using System.Text.Encodings.Web;
using System.Text.Json;

namespace GrbLmm.MLNet.Sql;

internal sealed class PostgreSqlDialect : SqlDialect
{
    // Halfway from the largest float to the next power of two, and from the smallest to 0.
    private static readonly double RoundsToInfinity = float.MaxValue + Math.ScaleB(1, 103);
    private static readonly double RoundsToZero = Math.ScaleB(1, -150);

    public override IsolationLevel? Snapshot => IsolationLevel.RepeatableRead;

    // The server drops a cancel request that falls between a query's Bind and Execute, and Npgsql sends only one before
    // it hangs up. This makes the server notice the hang-up. It has the setting from version 14, and on Linux for
    // certain.
    public override string TransactionSetup =>
        "SELECT set_config(name, '1000', true) FROM pg_settings "
        + "WHERE name = 'client_connection_check_interval' AND setting = '0' AND version() LIKE '%linux%'";

    // A plain cast to real is an error at both ends of its range.
    public override string AsSingle(string column)
    {
        string value = AsDouble(column);
        return $"CASE WHEN abs({value}) <= {Number(RoundsToZero)} THEN 0 "
            + $"WHEN abs({value}) < {Number(RoundsToInfinity)} THEN {AsDouble($"CAST({value} AS real)")} "
            + $"ELSE coalesce({value} * {Number(double.PositiveInfinity)}, {Number(double.NaN)}) END";
    }

    // Unlike a cast, concat gives the text that a client reads, which for char(n) has its padding.
    public override string AsId(string column) => $"concat({column}) COLLATE \"C\"";

    public override string Hash(string id, IEnumerable<string> values) =>
        $"(hashtext({id}) # hash_array(ARRAY[{string.Join(", ", values)}])) & {HashMask}";

    // A join would leave the planner free to loop over the whole map for every row.
    public override SqlFoldLookup FoldLookup(string id, IReadOnlyList<string> ids, IReadOnlyList<int> folds)
    {
        var map = new ArrayBufferWriter<byte>();
        var options = new JsonWriterOptions { Encoder = JavaScriptEncoder.UnsafeRelaxedJsonEscaping };
        using (var json = new Utf8JsonWriter(map, options))
        {
            json.WriteStartObject();
            for (int group = 0; group < ids.Count; group++)
            {
                json.WriteNumber(ids[group], folds[group]);
            }

            json.WriteEndObject();
        }

        // An E string means the same whatever standard_conforming_strings is.
        string escaped = Encoding.UTF8.GetString(map.WrittenSpan)
            .Replace("\\", "\\\\", StringComparison.Ordinal)
            .Replace("'", "''", StringComparison.Ordinal);
        return new SqlFoldLookup($"coalesce(CAST(E'{escaped}' AS jsonb) ->> {id}, '')");
    }

    // Without OFFSET, the planner would compute a definition again for every product that uses it.
    // A plain 0 is not yet a bigint constant when it decides on parallel sums, and would rule them out.
    public override string Select(string outputs, IEnumerable<SqlDefinition> definitions, string source) =>
        $"SELECT {outputs}\nFROM (SELECT {List(definitions)}\nFROM {source} OFFSET CAST('0' AS bigint)) AS grblmm_rows";
}
