using CsvHelper;

namespace GrbLmm.Workbench.Reading;

/// <summary>Steps through rows of cells, past blank rows and the code fence of a table copied from Markdown.</summary>
internal sealed class CsvCursor : IDisposable
{
    private readonly Stream _utf8;
    private readonly CsvReader _csv;

    public CsvCursor(Stream utf8, char separator)
    {
        _utf8 = utf8;
        _csv = CsvReader.Create(utf8, new CsvReaderOptions
        {
            Separator = separator,
            HasHeader = false,
            TrimWhitespace = true,
            TrackLineNumbers = true,

            // A quote further inside a cell, as in 5" disk, is only a character.
            OnMalformedRecord = record => HasBrokenQuote |= record.Reason != CsvMalformedReason.StrayQuote,
        });
    }

    /// <summary>The line of the file on which the row starts, from 1.</summary>
    public int Line => (int)_csv.LineNumber;

    public int CellCount => _csv.FieldCount;

    /// <summary>Whether a cell opens a quote and does not end with its partner.</summary>
    public bool HasBrokenQuote { get; private set; }

    public bool MoveNext()
    {
        do
        {
            HasBrokenQuote = false;
            if (!_csv.Read())
            {
                return false;
            }
        }
        while (IsBlank());
        return true;
    }

    /// <summary>A cell as UTF-8, before it is cleaned. One past the row's end is empty.</summary>
    public ReadOnlySpan<byte> Bytes(int position) => position < _csv.FieldCount ? _csv.GetSpan(position) : [];

    public string Text(int position) => position < _csv.FieldCount ? CsvRows.Clean(_csv.GetString(position)) : "";

    public string[] Cells() => [.. Enumerable.Range(0, CellCount).Select(Text)];

    public void Dispose()
    {
        _csv.Dispose();
        _utf8.Dispose();
    }

    // A row that starts with a visible ASCII character is told without making its strings.
    private bool IsBlank() => Bytes(0) is not [> (byte)' ' and <= (byte)'~' and not (byte)'`', ..]
        && Cells() is var cells && (cells is ["```" or "```csv"] || Array.TrueForAll(cells, cell => cell.Length == 0));
}
