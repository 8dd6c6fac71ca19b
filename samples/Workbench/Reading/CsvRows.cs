using System.Text;
using CsvHelper;

namespace GrbLmm.Workbench.Reading;

/// <param name="Line">The line of the file on which the row starts, from 1.</param>
/// <param name="Cells">Its cells, trimmed.</param>
/// <param name="HasBrokenQuote">Whether a cell opens a quote and does not end with its partner.</param>
internal sealed record TableRow(int Line, string[] Cells, bool HasBrokenQuote);

/// <summary>Splits text into rows of cells, leaving out blank rows and the code fence of a table copied from Markdown.</summary>
internal static class CsvRows
{
    private static readonly char[] Padding = ['\0', '\u001A', '\u200B', '\uFEFF'];

    public static IEnumerable<TableRow> Read(TextReader reader, char separator)
    {
        var brokenQuote = false;
        using var csv = CsvReader.Create(reader, new CsvReaderOptions
        {
            Separator = separator,
            HasHeader = false,
            TrimWhitespace = true,
            TrackLineNumbers = true,

            // A quote further inside a cell, as in 5" disk, is only a character.
            OnMalformedRecord = record => brokenQuote |= record.Reason != CsvMalformedReason.StrayQuote,
        });

        for (; csv.Read(); brokenQuote = false)
        {
            var cells = new string[csv.FieldCount];
            for (var j = 0; j < cells.Length; j++)
            {
                cells[j] = Clean(csv.GetString(j));
            }

            if (Array.Exists(cells, cell => cell.Length > 0) && cells is not ["```" or "```csv"])
            {
                yield return new TableRow((int)csv.LineNumber, cells, brokenQuote);
            }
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
