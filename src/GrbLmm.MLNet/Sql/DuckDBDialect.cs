using System.Data;

namespace GrbLmm.MLNet.Sql;

internal sealed class DuckDBDialect : SqlDialect
{
    private const string Separators = ",|~\u001F\u001E\u001D\u001C";

    // Every transaction reads a snapshot, and the driver takes no level.
    public override IsolationLevel? Snapshot => IsolationLevel.Unspecified;

    // TRY_CAST gives NULL for what is too large.
    public override string AsSingle(string column)
    {
        string value = AsDouble(column);
        string rounded = AsDouble($"TRY_CAST({value} AS FLOAT)");
        return $"coalesce({rounded}, {value} * {Number(double.PositiveInfinity)}, {Number(double.NaN)})";
    }

    public override string AsId(string column) => $"coalesce(CAST({column} AS VARCHAR), '') COLLATE \"binary\"";

    public override string Hash(string id, IEnumerable<string> values) =>
        $"CAST(hash({id}, {string.Join(", ", values)}) >> {64 - HashBits} AS INTEGER)";

    // One long string is parsed much faster than a list of short ones.
    public override SqlFoldLookup? FoldLookup(string id, IReadOnlyList<string> ids, IReadOnlyList<int> folds)
    {
        bool Occurs(char character) => ids.Any(text => text.Contains(character, StringComparison.Ordinal));
        char separator = Separators.FirstOrDefault(candidate => !Occurs(candidate));
        if (separator == default || Occurs('\0'))
        {
            return null;
        }

        string Rows<T>(IEnumerable<T> values)
        {
            string literal = string.Join(separator, values).Replace("'", "''", StringComparison.Ordinal);
            return $"unnest(string_split('{literal}', '{separator}'))";
        }

        string map = $"SELECT {Rows(ids)} AS grblmm_id, {Rows(folds)} AS grblmm_fold";
        return new SqlFoldLookup(
            "coalesce(grblmm_fold, '')", $"\nLEFT JOIN ({map}) AS grblmm_folds ON {id} = grblmm_id");
    }

    public override string Select(string outputs, IEnumerable<SqlDefinition> definitions, string source) =>
        $"SELECT {outputs}\nFROM (SELECT {List(definitions)}\nFROM {source}) AS grblmm_rows";
}
