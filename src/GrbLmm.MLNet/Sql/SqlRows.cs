using GrbLmm.MLNet.Model;

namespace GrbLmm.MLNet.Sql;

/// <summary>
/// The source's rows as the trainer would read them, and the queries over them. Every query gives a text key and then
/// doubles. A variable is a feature, a slope, the label or the offset; a column with two roles is summed once.
/// </summary>
internal sealed record SqlRows(SqlDialect Dialect, string Source, ModelColumns Columns)
{
    public const string Group = "grblmm_group";

    private const string Weight = "grblmm_weight";
    private const int SampleRows = 1000;

    /// <summary>The variables that are columns. With an offset there is one more: the label less the offset.</summary>
    public string[] Variables { get; } =
    [
        .. Columns.FeatureNames.Concat(Columns.Slopes).Append(Columns.Label).Append(Columns.Offset)
            .OfType<string>().Distinct(),
    ];

    public int VariableCount => Variables.Length + (Columns.Offset is null ? 0 : 1);

    /// <summary>The variable that is summed as the label.</summary>
    public int Response => Columns.Offset is null ? Array.IndexOf(Variables, Columns.Label) : Variables.Length;

    /// <summary>What is subtracted from each variable, once it is known.</summary>
    public double[]? Shift { get; init; }

    /// <summary>Float32 values cannot overflow a double, so their sum is finite exactly if all are.</summary>
    public string IsUsable
    {
        get
        {
            string isFinite = Dialect.IsFinite(Sum([.. Values.Select(value => value.Name)]));
            return $"({isFinite} AND {Group} <> ''{(IsWeighted ? $" AND {Weight} > 0" : "")})";
        }
    }

    public string IsWeightless => IsWeighted ? $"({Weight} = 0)" : "(1 = 0)";

    public string HasNegativeWeight => IsWeighted ? $"({Weight} < 0)" : "(1 = 0)";

    public string Hash => Dialect.Hash(Group, Values.Select(value => value.Name));

    public string LogWeightSum => $"sum({Dialect.Logarithm(Weight)})";

    public bool IsWeighted => Columns.Weight is not null;

    /// <summary>Each numeric column, with the name of its value.</summary>
    public IEnumerable<(string Column, string Name)> Values => Variables
        .Select((column, variable) => (column, NameOf(variable)))
        .Concat(Columns.Weight is null ? [] : [(Columns.Weight, Weight)]);

    /// <summary>Each group column, with the name of its id.</summary>
    public IEnumerable<(string Column, string Name)> Ids => Columns.GroupColumns is [GroupColumn only]
        ? [(only.Name, Group)]
        : Columns.GroupColumns.Select((column, index) => (column.Name, $"grblmm_id_{index}"));

    private IEnumerable<SqlDefinition> Definitions =>
    [
        .. Ids.Select(id => new SqlDefinition(id.Name, IdOf(id.Column))),
        .. Columns.GroupColumns.Count > 1 ? [new(Group, CellId)] : Array.Empty<SqlDefinition>(),
        .. Variables.Select((column, variable) => Shifted(variable, ValueOf(column))),
        .. Columns.Offset is null
            ? Array.Empty<SqlDefinition>()
            : [Shifted(Response, $"{ValueOf(Columns.Label)} - {ValueOf(Columns.Offset)}")],
        .. Columns.Weight is null ? Array.Empty<SqlDefinition>() : [new(Weight, ValueOf(Columns.Weight))],
    ];

    // What CombinedId makes of the ids, or empty if any is missing.
    private string CellId
    {
        get
        {
            // The first character is a backslash whether or not the engine reads this literal as an escape.
            const string Backslash = @"substr('\\', 1, 1)";
            string[] ids = [.. Columns.GroupColumns.Select(column => IdOf(column.Name))];
            IEnumerable<string> escaped = ids.Select(id =>
                $"replace(replace({id}, {Backslash}, {Backslash} || {Backslash}), ':', {Backslash} || ':')");
            string complete = string.Join(" AND ", ids.Select(id => $"({id}) <> ''"));
            return $"CASE WHEN {complete} THEN {string.Join(" || ':' || ", escaped)} ELSE '' END";
        }
    }

    public static string SumWhere(string condition, string value = "1") =>
        $"sum(CASE WHEN {condition} THEN {value} ELSE 0 END)";

    /// <summary>The weighted sum of the variables' product. With none it is the sum of the weights.</summary>
    public string SumOfProduct(IEnumerable<int> variables)
    {
        string product = string.Join(" * ", variables.Select(NameOf).Concat(IsWeighted ? [Weight] : []));
        return product.Length > 0 ? $"sum({product})" : "count(*)";
    }

    /// <summary>One row: the medians of some variables over the first usable rows.</summary>
    public string Medians(int[] variables)
    {
        string medians = Outputs("''", variables.Select(variable => ZeroIfNoRows(Dialect.Median(NameOf(variable)))));
        string values = Dialect.Select(string.Join(", ", variables.Select(NameOf)), Definitions, Source);
        string sample = $"{values}\nWHERE {IsUsable} LIMIT {SampleRows}";
        return $"SELECT {medians}\nFROM ({sample}) AS grblmm_sample{Dialect.Settings}";
    }

    /// <summary>One row, also for an empty table.</summary>
    public string Totals(IEnumerable<string> aggregates, string? filter = null) =>
        Dialect.Select(Outputs("''", aggregates.Select(ZeroIfNoRows)), Definitions, Source)
        + (filter is null ? "" : $"\nWHERE {filter}") + Dialect.Settings;

    /// <summary>A row per key, of the usable rows.</summary>
    public string SumsBy(string key, IEnumerable<string> aggregates, string join) =>
        $"{Dialect.Select(Outputs(key, aggregates), Definitions, Source)}{join}\nWHERE {IsUsable}\n"
        + $"GROUP BY {NameOfKey(key)} ORDER BY {NameOfKey(key)}{Dialect.Settings}";

    // ClickHouse loses a second name for what has one.
    private static string NameOfKey(string key) => key == Group ? Group : "grblmm_key";

    private static string NameOf(int variable) => $"grblmm_{variable}";

    // Halving keeps the expression shallow, and engines limit its depth.
    private static string Sum(ReadOnlySpan<string> terms) =>
        terms.Length == 1 ? terms[0] : $"({Sum(terms[..(terms.Length / 2)])} + {Sum(terms[(terms.Length / 2)..])})";

    private string IdOf(string column) => Dialect.AsId(Dialect.Identifier(column));

    private string ValueOf(string column) => Dialect.AsSingle(Dialect.Identifier(column));

    private SqlDefinition Shifted(int variable, string value) => new(
        NameOf(variable), Shift?[variable] is double shift and not 0 ? $"{value} - {Dialect.Number(shift)}" : value);

    private string ZeroIfNoRows(string aggregate) =>
        $"CASE WHEN count(*) > 0 THEN {Dialect.AsDouble(aggregate)} ELSE 0 END";

    private string Outputs(string key, IEnumerable<string> aggregates)
    {
        string namedKey = key == Group ? key : $"{key} AS {NameOfKey(key)}";
        return $"{namedKey},\n{string.Join(",\n", aggregates.Select(Dialect.AsDouble))}";
    }
}
