using System.Buffers;
using System.Globalization;

namespace GrbLmm.Workbench.Output;

/// <summary>
/// Writes a file's text as a cell of CSV that neither a spreadsheet nor a terminal takes for a command.
/// </summary>
internal static class CsvCell
{
    // Some spreadsheets also take the full-width forms for the start of a formula.
    private static readonly SearchValues<char> FormulaStarts = SearchValues.Create("=+-@\uFF1D\uFF0B\uFF0D\uFF20");

    // Spreadsheets split at semicolons or tabs in some countries.
    private static readonly SearchValues<char> NeedQuotes = SearchValues.Create(",;\"\r\n\t");

    public static string Of(string text)
    {
        var isNumber = double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var value)
            && double.IsFinite(value);
        var mark = !isNumber && text.TrimStart() is [var first, ..] && FormulaStarts.Contains(first) ? "'" : "";
        var cell = mark + string.Concat(
            text.Select(letter => letter is '\r' or '\n' or '\t' ? $"{letter}" : Terminal.Printable($"{letter}")));
        return cell.AsSpan().ContainsAny(NeedQuotes)
            ? $"\"{cell.Replace("\"", "\"\"", StringComparison.Ordinal)}\""
            : cell;
    }
}
