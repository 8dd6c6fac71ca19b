using System.Text.RegularExpressions;
using System.Text.Unicode;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Warehouse.Files;

/// <summary>
/// How a CSV file is written, judged by its start. DuckDB's own guesses may skip rows or retype group ids without a
/// word.
/// </summary>
internal sealed partial class CsvLayout
{
    public const int HeadBytes = 1 << 20;

    public static readonly string[] MissingText = ["", "NA", "N/A", "n/a", "#N/A", "NaN", "NULL"];
    public static readonly string[] MissingNumber =
        [.. MissingText, "na", "nan", "null", "<NA>", "NaT", @"\N", ".", "?"];

    public CsvLayout(byte[] head, Request request, ICollection<string> notes)
    {
        var isUtf16 = head is [0xFF, 0xFE, not 0, ..];
        if (head.Length == HeadBytes && head.AsSpan().LastIndexOfAny("\r\n"u8) is > 0 and var lastEnd)
        {
            head = head[..(isUtf16 ? lastEnd & ~1 : lastEnd)];
        }

        var text = new TextFile(head, []);
        Encoding = isUtf16 ? "utf-16"
            : Utf8.IsValid(head) && head is not ([0, ..] or [_, 0, ..]) ? "utf-8"
            : throw new InputException(
                "The file is not UTF-8 text. Save it as UTF-8, or use the Workbench, which reads more encodings.");
        Header = Header.Find(text, request.Roles.Named);
        Uses = request.UsesOf(Header.Names);
        if (Header.RowsAbove > 0)
        {
            notes.Add($"The header is on line {Header.Line}, and what is above it was skipped.");
        }

        var rows = CsvRows.Read(text.OpenUtf8(), Header.Separator).Skip(Header.RowsAbove + 1).ToList();
        FirstRow = rows.FirstOrDefault() ?? throw new InputException("The file has no rows below its header.");
        var named = Array.FindLastIndex(Header.Names, name => name != "") + 1;
        if (FirstRow.Cells.Length < named || FirstRow.Cells.Skip(Header.Names.Length).Any(cell => cell != ""))
        {
            throw new InputException(
                $"Line {FirstRow.Line} has {Wording.Count(FirstRow.Cells.Length, "cell")}, and the header {named}. "
                + "Give each row one cell per column, and quote cells that hold the separator.");
        }

        IEnumerable<string> Cells(string column) => rows
            .Select(row => row.Cells.ElementAtOrDefault(PositionOf(column)) ?? "")
            .Where(cell => !MissingNumber.Contains(cell));
        bool IsMostlyWords(string column) => 2 * Cells(column).Count(IsValue) < Cells(column).Count();

        TextColumns = [.. Uses.Predictors.Except(Uses.Roles.Auxiliaries).Where(IsMostlyWords)];
        var numberColumns = Uses.All.Except([.. Uses.Groups, .. TextColumns]);
        DecimalMark = MarkOf([.. numberColumns.SelectMany(Cells).Where(cell => NumberText.LooksLikeNumber(cell))]);
    }

    public string Encoding { get; }

    public Header Header { get; }

    public ColumnUses Uses { get; }

    public TableRow FirstRow { get; }

    /// <summary>The features whose cells are mostly words, and so categories.</summary>
    public string[] TextColumns { get; }

    public char DecimalMark { get; }

    public int PositionOf(string column) => Array.IndexOf(Header.Names, column);

    // Dates and forms such as $5 count too, so that they are refused and never become categories.
    private static bool IsValue(string cell) =>
        NumberText.LooksLikeNumber(cell) || bool.TryParse(cell, out _) || DateOrTime().IsMatch(cell);

    [GeneratedRegex(
        @"\d+([-/.]\d+){2}|\d:\d\d|^\d{4}-\d\d$|\d[- ]?\p{L}{3,9}[- ]?\d\d|^\p{L}{3,9}\.? \d\d?,? \d{4}")]
    private static partial Regex DateOrTime();

    private char MarkOf(List<string> numbers)
    {
        var marks = numbers.Select(number => NumberText.DecimalMarkOf(number));
        if (marks.FirstOrDefault(mark => mark is not null) is char shown)
        {
            return shown;
        }

        if (Header.Separator == ';' && numbers.Find(number => NumberText.IsAmbiguous(number)) is { } unclear)
        {
            throw new InputException(
                $"No number near the start of the file shows whether the mark in {Wording.Quote(unclear)} sets off "
                + "decimals or thousands. "
                + "Save the file with commas between cells, decimal points and no thousands separators.");
        }

        return '.';
    }
}
