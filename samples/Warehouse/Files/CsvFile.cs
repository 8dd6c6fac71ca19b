using System.Text.RegularExpressions;
using DuckDB.NET.Data;
using GrbLmm.Warehouse.Engines;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Warehouse.Files;

/// <summary>
/// Has DuckDB parse a CSV file, once. Every cell is read as text, so that the groups 007 and 7 stay apart.
/// </summary>
internal static class CsvFile
{
    private const string Padding = "' \t\r\n\u001A\u00A0\u200B\u202F\u3000\uFEFF' || chr(0)";
    private const string TotalsPattern = "(?i)((grand )?totals?|sum|summe|gesamt):?";
    private const int LongestQuotedCell = 60;

    public static (Table Table, ColumnUses Uses) Load(AdoEngine duck, string path, CsvLayout layout)
    {
        var uses = layout.Uses;
        var columns = uses.All.ToList();
        var spellings = columns.GroupBy(name => name, StringComparer.OrdinalIgnoreCase);
        if (spellings.FirstOrDefault(same => same.Count() > 1) is { } clash)
        {
            throw new InputException(
                $"DuckDB cannot tell the columns {Wording.List([.. clash])} apart. Rename one of them.");
        }

        string ValueOf(string name) => uses.Groups.Contains(name) || layout.TextColumns.Contains(name)
            ? Text(duck, name, layout)
            : Number(duck, name, layout);

        try
        {
            var values = string.Join(", ", columns.Select(name => $"{ValueOf(name)} AS {duck.Quote(name)}"));
            var rows = Rows(duck, path, layout, $"skip = {RowsToSkip(duck, path, layout)}");
            duck.Execute($"CREATE TABLE {DataFile.TableName} AS SELECT {values} FROM {rows}");
        }
        catch (DuckDBException error) when (error.Message.Contains("state machine", StringComparison.Ordinal))
        {
            throw new InputException(
                "DuckDB cannot split the file into rows, as when it mixes kinds of line ends. "
                + "Save it again with one kind.");
        }
        catch (DuckDBException error)
        {
            // The rest of DuckDB's message is advice on options that this program does not have.
            var message = error.Message.Replace("Invalid Input Error: ", "", StringComparison.Ordinal);
            throw new InputException(Regex.Split(message, @"\s*(Possible (fixes|Solution)|\n\s*file = )")[0]);
        }

        RefuseTotals(duck, uses.Groups[0]);
        return (duck.Describe(null, DataFile.TableName), uses);
    }

    /// <summary>The rows that are not blank, with the columns c0, c1 and so on.</summary>
    private static string Rows(AdoEngine duck, string path, CsvLayout layout, string options)
    {
        string[] cells = [.. layout.FirstRow.Cells.Select((_, position) => $"c{position}")];
        var types = string.Join(", ", cells.Select(cell => $"{cell}: 'VARCHAR'"));
        return $$"""
            read_csv({{path}}, {{options}}, auto_detect = false, header = false,
                encoding = '{{layout.Encoding}}', compression = 'none',
                delim = '{{layout.Header.Separator}}', quote = '"', escape = '"', columns = {{{types}}})
            WHERE coalesce({{string.Join(", ", cells)}}) IS NOT NULL
            """;
    }

    // DuckDB counts blank lines and quoted line breaks in its own way, and one too many would lose a row of data.
    private static int RowsToSkip(AdoEngine duck, string path, CsvLayout layout)
    {
        for (var skip = layout.Header.RowsAbove + 1; skip < layout.FirstRow.Line; skip++)
        {
            var rows = Rows(duck, path, layout, $"skip = {skip}, ignore_errors = true");
            var first = duck.Execute($"FROM {rows} LIMIT 1");
            if (first.Select(cell => CsvRows.Clean((string?)cell ?? "")).SequenceEqual(layout.FirstRow.Cells))
            {
                return skip;
            }
        }

        throw new InputException(
            $"DuckDB cannot find the first row of data, on line {layout.FirstRow.Line}. "
            + "Check the quotes and line ends up to there, and delete what is above the header.");
    }

    private static string Trimmed(string cell) => $"trim({cell}, {Padding})";

    private static string Text(AdoEngine duck, string column, CsvLayout layout)
    {
        var text = Trimmed($"c{layout.PositionOf(column)}");
        var missing = string.Join(", ", CsvLayout.MissingText.Select(duck.Literal));
        return $"CASE WHEN {text} NOT IN ({missing}) THEN nfc_normalize({text}) END";
    }

    private static string Number(AdoEngine duck, string column, CsvLayout layout)
    {
        var cell = $"c{layout.PositionOf(column)}";

        // Swapping the marks makes a thousands separator fail to parse, where it might have passed for a decimal point.
        string Parsed(string text) =>
            $"TRY_CAST({(layout.DecimalMark == ',' ? $"translate({text}, ',.', '.,')" : text)} AS DOUBLE)";

        var text = Trimmed(cell);
        var missing = string.Join(", ", CsvLayout.MissingNumber.Select(duck.Literal));
        var mark = layout.DecimalMark == ',' ? "comma" : "point";
        var before = duck.Literal($"Column {Wording.Quote(column)} holds '");
        var after = duck.Literal(
            $"', which is not a plain number with a decimal {mark}. "
            + "Correct it, or leave the column out with --features.");
        var refusal = $"error({before} || left({cell}, {LongestQuotedCell}) || {after})";
        return $"""
            coalesce({Parsed(cell)}, CASE
                WHEN {cell} IS NULL OR {text} IN ({missing}) THEN NULL
                WHEN lower({text}) IN ('true', 'false') THEN CAST(CAST({text} AS BOOLEAN) AS DOUBLE)
                ELSE coalesce({Parsed($"replace({text}, '\u2212', '-')")}, {refusal}) END)
            """;
    }

    private static void RefuseTotals(AdoEngine duck, string column)
    {
        var group = duck.Quote(column);
        var isTotals = $"count(*) = 1 AND regexp_full_match({group}, '{TotalsPattern}')";
        if (duck.Execute($"SELECT {group} FROM {DataFile.TableName} GROUP BY 1 HAVING {isTotals}") is [string name])
        {
            throw new InputException(
                $"The only row of group {Wording.Quote(name)} looks like a row of totals. "
                + "Delete it or, if it is data, rename the group.");
        }
    }
}
