using System.Text.RegularExpressions;

namespace GrbLmm.Workbench.Reading;

/// <summary>The named columns of a file, still as text.</summary>
internal sealed partial class CsvTable
{
    private readonly List<int> _lines = [];
    private readonly CellColumn[] _columns;
    private readonly ColumnNames _names;

    /// <param name="file">The text.</param>
    /// <param name="expectedNames">Columns that must be there. They also tell the header from a title.</param>
    /// <param name="notes">Receives what was skipped.</param>
    /// <param name="cancellation">Stops the reading.</param>
    public CsvTable(TextFile file, IReadOnlyList<string> expectedNames, ICollection<string> notes, CancellationToken cancellation = default)
        : this(file, HeaderWith(expectedNames, file), notes, cancellation)
    {
    }

    public CsvTable(TextFile file, Header header, ICollection<string> notes, CancellationToken cancellation)
    {
        Separator = header.Separator;
        _names = new ColumnNames(header.Names);
        _columns = Array.ConvertAll(header.Names, name => new CellColumn(name, _lines));
        foreach (var row in CsvRows.Read(file.OpenReader(), Separator).Skip(header.RowsAbove + 1))
        {
            cancellation.ThrowIfCancellationRequested();
            Add(row);
        }

        RefuseTotals();
        NoteSkipped(header, notes);
    }

    public char Separator { get; }

    /// <summary>The line of the file on which each row starts.</summary>
    public IReadOnlyList<int> Lines => _lines;

    public IEnumerable<CellColumn> Columns => _columns.Where(column => column.Name.Length > 0);

    public CellColumn this[string name] => _columns[_names.Find(name)];

    private static Header HeaderWith(IReadOnlyList<string> expectedNames, TextFile file)
    {
        var header = Header.Find(file, expectedNames);
        var names = new ColumnNames(header.Names);
        foreach (var name in expectedNames)
        {
            names.Find(name);
        }

        return header;
    }

    private void Add(TableRow row)
    {
        var cells = row.Cells;
        if (row.HasBrokenQuote)
        {
            throw new InputException($"Line {row.Line} has a cell that opens a quote (\") and does not end with one. Close the quote, and double any quote inside the cell.");
        }

        // Only empty cells past the last name may be there or not: anything else could shift values between columns.
        if (cells.Length != _columns.Length
            && (cells.Skip(_columns.Length).Any(cell => cell.Length > 0) || _columns.Skip(cells.Length).Any(column => column.Name.Length > 0)))
        {
            throw new InputException(
                $"Line {row.Line} has {Wording.Count(cells.Length, "cell")} but the header has {_columns.Length}: {Wording.Quote(string.Join(Separator, cells))}. "
                + (cells.Length > _columns.Length ? "Put quotes round cells that contain the separator." : "Complete the line, or delete it if it is not data."));
        }

        _lines.Add(row.Line);
        for (var j = 0; j < _columns.Length; j++)
        {
            _columns[j].Add(j < cells.Length ? cells[j] : "");
        }
    }

    /// <summary>A row of sums would otherwise pass for one more group.</summary>
    private void RefuseTotals()
    {
        var last = _lines.Count - 1;
        if (last > 1
            && Array.Find(_columns, column => !column[last].IsEmpty && !NumberText.LooksLikeNumber(column[last])) is { } first
            && TotalsWord().IsMatch(first[last])
            && !Enumerable.Range(0, last).Any(row => first[row].SequenceEqual(first[last])))
        {
            throw first.Error(last, "looks like a row of totals. Delete the row, or, if it is data, move it up from the end.");
        }
    }

    private void NoteSkipped(Header header, ICollection<string> notes)
    {
        if (header.RowsAbove > 0)
        {
            notes.Add($"Skipped {Wording.Count(header.RowsAbove, "row")} above the header, which is on line {header.Line}.");
        }

        foreach (var (position, column) in _columns.Index())
        {
            if (column.Name.Length == 0 && Enumerable.Range(0, column.Count).Any(row => !column[row].IsEmpty))
            {
                notes.Add($"Skipped column {position + 1}, which has no name{(position == 0 ? ", as row names" : "")}.");
            }
        }
    }

    [GeneratedRegex(@"^((grand )?totals?|sum|summe|gesamt):?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex TotalsWord();
}
