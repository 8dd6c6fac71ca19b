using System.Data;
using System.Globalization;

namespace GrbLmm.MLNet.Sql;

internal sealed class ClickHouseDialect : SqlDialect
{
    private static readonly string[] Limits = ["read", "group_by", "sort", "result", "timeout", "set", "join", "transfer", "distinct"];

    public override IsolationLevel? Snapshot => null;

    // Planning takes time in the square of their number, and each holds a block of products in memory.
    public override int MostAggregates => 200;

    public override int LongestQuery => 256 << 10;

    // A user's profile may prefer a partial answer to an error. These are the server's own defaults.
    public override string Settings { get; } =
        $"\nSETTINGS skip_unavailable_shards = 0, {string.Join(", ", Limits.Select(limit => $"{limit}_overflow_mode = 'throw'"))}";

    // Here it is text that is parsed inexactly.
    public override string Number(double value) => AsDouble(value.ToString("R", CultureInfo.InvariantCulture));

    public override string AsDouble(string value) => $"toFloat64({value})";

    public override string AsSingle(string column) => $"ifNull(toFloat64(toFloat32(toFloat64({column}))), nan)";

    public override string AsId(string column) => $"ifNull(toString({column}), '')";

    public override string IsFinite(string value) => $"isFinite({value})";

    public override string IsNaN(string value) => $"isNaN({value})";

    public override string Logarithm(string value) => $"log({value})";

    public override string Median(string value) => $"quantileExact(0.5)({value})";

    public override string Hash(string id, IEnumerable<string> values) => $"bitAnd(cityHash64({id}, {string.Join(", ", values)}), 65535)";

    public override SqlFoldLookup FoldLookup(string id, IReadOnlyList<string> ids, IReadOnlyList<int> folds) =>
        new($"toString(transform({id}, [{string.Join(',', ids.Select(text => Escaped(text, '\'')))}], [{string.Join(',', folds)}], -1))");

    // The shards of a distributed table do the summing only if it is not inside a subquery.
    public override string Select(string outputs, IEnumerable<SqlDefinition> definitions, string source) =>
        $"WITH {List(definitions)}\nSELECT {outputs}\nFROM {source}";

    protected override string Quoted(string name) => Escaped(name, '`');

    private static string Escaped(string text, char quote) =>
        quote + text.Replace("\\", "\\\\", StringComparison.Ordinal).Replace($"{quote}", $"\\{quote}", StringComparison.Ordinal).Replace("\0", "\\0", StringComparison.Ordinal) + quote;
}
