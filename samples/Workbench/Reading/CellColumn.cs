using System.Buffers;
using System.Text;

namespace GrbLmm.Workbench.Reading;

/// <summary>
/// A column's cells: as numbers if all are plain ones, and otherwise as they were written, packed into one buffer
/// because a string each takes far more memory. A column of plain numbers gets its text when that is first asked for.
/// </summary>
internal sealed class CellColumn(string name, CsvTable table)
{
    private readonly ArrayBufferWriter<char> _characters = new();
    private readonly List<int> _bounds = [0];

    public string Name => name;

    public int Count => table.Lines.Count;

    /// <summary>Null unless every cell is a plain number or missing.</summary>
    public PlainNumbers? Plain { get; set; }

    public bool HasText => _bounds.Count > Count;

    public ReadOnlySpan<char> this[int row]
    {
        get
        {
            if (!HasText)
            {
                table.LoadText([this]);
            }

            return _characters.WrittenSpan[_bounds[row].._bounds[row + 1]];
        }
    }

    public void AddText(CsvCursor row, int position)
    {
        var bytes = row.Bytes(position);
        if (bytes.ContainsAnyExceptInRange((byte)'!', (byte)'~'))
        {
            _characters.Write(row.Text(position));
        }
        else
        {
            _characters.Advance(Encoding.ASCII.GetChars(bytes, _characters.GetSpan(bytes.Length)));
        }

        _bounds.Add(_characters.WrittenCount);
    }

    /// <summary>Letter case counts, because Nan and Null can be names.</summary>
    public bool IsMissingText(int row) => this[row] is "" or "NA" or "N/A" or "n/a" or "#N/A" or "NaN" or "NULL";

    /// <summary>Among numbers and dates, more spellings can only mean that there is no value.</summary>
    public bool IsMissingValue(int row) =>
        IsMissingText(row) || this[row] is "na" or "nan" or "null" or "<NA>" or "NaT" or "\\N" or "." or "?";

    public InputException Error(int row, string problem) =>
        new($"Column {Wording.Quote(name)}, line {table.Lines[row]}: {Wording.Quote(this[row])} {problem}");
}
