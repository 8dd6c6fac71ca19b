using System.Data;
using System.Globalization;

namespace GrbLmm.MLNet.Sql;

internal sealed class ClickHouseDialect : SqlDialect
{
    private const string OverflowMode = "overflow_mode";

    private static readonly string[] OldestLimits =
        ["read", "group_by", "sort", "result", "timeout", "set", "join", "transfer", "distinct"];

    // With the overflow modes, these are the settings of ClickHouse 26.7 that can leave rows out without an error.
    private static readonly string[] OffByDefault =
    [
        "skip_unavailable_shards",
        "partial_result_on_first_cancel",
        "limit",
        "offset",
        "use_query_cache",
        "ignore_cold_parts_seconds",
        "input_format_allow_errors_num",
        "input_format_allow_errors_ratio",
        "engine_file_empty_if_not_exists",
        "s3_ignore_file_doesnt_exist",
        "azure_ignore_file_doesnt_exist",
        "hdfs_ignore_file_doesnt_exist",
    ];

    // Naming a setting that the server lacks is an error, so until it has answered these are those of every version.
    private string[] _settings = [.. OldestLimits.Select(limit => $"{limit}_{OverflowMode}")];

    public override IsolationLevel? Snapshot => null;

    // Planning takes time in the square of their number, and each holds a block of products in memory.
    public override int MostAggregates => 200;

    public override int LongestQuery => 256 << 10;

    // A user's profile may prefer a partial answer to an error. These are the server's own defaults.
    public override string Settings => $"\nSETTINGS {string.Join(", ", _settings.Select(Default))}";

    public override IEnumerable<SqlStep> Preparation()
    {
        string isWanted = $"name LIKE '%{OverflowMode}%' OR name IN ('{string.Join("', '", OffByDefault)}')";
        SqlStep step = SqlStep.OneRow(
            "SELECT arrayStringConcat(groupArray(name), ' '), toFloat64(count())\n"
                + $"FROM system.settings WHERE {isWanted}{Settings}",
            valueCount: 1,
            results: []);
        yield return step with
        {
            Take = (names, count) =>
            {
                step.Take(names, count);
                _settings = names.Split(' ');
                if (_settings.Length != count[0] || !_settings.Contains(OffByDefault[0]))
                {
                    throw SqlStep.Unusable($"it does not list ClickHouse's settings");
                }
            },
        };
    }

    // Here it is text that is parsed inexactly.
    public override string Number(double value) => AsDouble(value.ToString("R", CultureInfo.InvariantCulture));

    public override string AsDouble(string value) => $"toFloat64({value})";

    public override string AsSingle(string column) => $"ifNull(toFloat64(toFloat32(toFloat64({column}))), nan)";

    public override string AsId(string column) => $"ifNull(toString({column}), '')";

    public override string IsFinite(string value) => $"isFinite({value})";

    public override string IsNaN(string value) => $"isNaN({value})";

    public override string Logarithm(string value) => $"log({value})";

    public override string Median(string value) => $"quantileExact(0.5)({value})";

    public override string Hash(string id, IEnumerable<string> values) =>
        $"bitAnd(cityHash64({id}, {string.Join(", ", values)}), {HashMask})";

    public override SqlFoldLookup FoldLookup(string id, IReadOnlyList<string> ids, IReadOnlyList<int> folds)
    {
        string literals = string.Join(',', ids.Select(text => Escaped(text, '\'')));
        return new($"toString(transform({id}, [{literals}], [{string.Join(',', folds)}], -1))");
    }

    // The shards of a distributed table do the summing only if it is not inside a subquery.
    public override string Select(string outputs, IEnumerable<SqlDefinition> definitions, string source) =>
        $"WITH {List(definitions)}\nSELECT {outputs}\nFROM {source}";

    protected override string Quoted(string name) => Escaped(name, '`');

    private static string Default(string setting) =>
        $"{Escaped(setting, '`')} = {(setting.Contains(OverflowMode, StringComparison.Ordinal) ? "'throw'" : "0")}";

    private static string Escaped(string text, char quote) =>
        quote + text
            .Replace("\\", "\\\\", StringComparison.Ordinal)
            .Replace($"{quote}", $"\\{quote}", StringComparison.Ordinal)
            .Replace("\0", "\\0", StringComparison.Ordinal) + quote;
}
