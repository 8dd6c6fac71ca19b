using System.Text;

namespace GrbLmm.Workbench.Reading;

/// <param name="Line">The line of the file on which the row starts, from 1.</param>
/// <param name="Cells">Its cells, trimmed.</param>
internal sealed record TableRow(int Line, string[] Cells);

/// <summary>Splits short texts into rows of cells.</summary>
internal static class CsvRows
{
    private static readonly char[] Padding = ['\0', '\u001A', '\u200B', '\uFEFF'];

    public static IEnumerable<TableRow> Read(Stream utf8, char separator)
    {
        using var cursor = new CsvCursor(utf8, separator);
        while (cursor.MoveNext())
        {
            yield return new TableRow(cursor.Line, cursor.Cells());
        }
    }

    /// <summary>Removes what the eye cannot see: padding, and the two ways to store an accent.</summary>
    public static string Clean(string cell)
    {
        var trimmed = cell.Trim().Trim(Padding).Trim();

        // U+FFFE is the one character that decodes but cannot be normalized.
        return Ascii.IsValid(trimmed) || trimmed.Contains('\uFFFE') ? trimmed : trimmed.Normalize();
    }
}
