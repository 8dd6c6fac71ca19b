using System.Buffers;

namespace GrbLmm.Workbench.Reading;

/// <summary>A column's cells as they were written, packed into one buffer because a string each takes far more memory.</summary>
internal sealed class CellColumn(string name, IReadOnlyList<int> lines)
{
    private readonly ArrayBufferWriter<char> _characters = new();
    private readonly List<int> _bounds = [0];

    public string Name => name;

    public int Count => _bounds.Count - 1;

    public ReadOnlySpan<char> this[int row] => _characters.WrittenSpan[_bounds[row].._bounds[row + 1]];

    public void Add(string cell)
    {
        _characters.Write(cell);
        _bounds.Add(_characters.WrittenCount);
    }

    /// <summary>Letter case counts, because Nan and Null can be names.</summary>
    public bool IsMissingText(int row) => this[row] is "" or "NA" or "N/A" or "n/a" or "#N/A" or "NaN" or "NULL";

    /// <summary>Among numbers and dates, more spellings can only mean that there is no value.</summary>
    public bool IsMissingValue(int row) => IsMissingText(row) || this[row] is "na" or "nan" or "null" or "<NA>" or "NaT" or "\\N" or "." or "?";

    public InputException Error(int row, string problem) =>
        new($"Column {Wording.Quote(name)}, line {lines[row]}: {Wording.Quote(this[row])} {problem}");
}
