using System.Text.RegularExpressions;

namespace GrbLmm.Workbench.Reading;

/// <summary>The named columns of a file, not yet read as values.</summary>
internal sealed partial class CsvTable
{
    private readonly List<int> _lines = [];
    private readonly TextFile _file;
    private readonly Header _header;
    private readonly CancellationToken _cancellation;
    private readonly CellColumn[] _columns;
    private readonly ColumnNames _names;

    /// <param name="file">The text.</param>
    /// <param name="expectedNames">Columns that must be there. They also tell the header from a title.</param>
    /// <param name="notes">Receives what was skipped.</param>
    /// <param name="cancellation">Stops the reading.</param>
    public CsvTable(TextFile file, IReadOnlyList<string> expectedNames, ICollection<string> notes,
        CancellationToken cancellation = default)
        : this(file, HeaderWith(expectedNames, file), notes, cancellation)
    {
    }

    public CsvTable(TextFile file, Header header, ICollection<string> notes, CancellationToken cancellation)
    {
        (_file, _header, _cancellation) = (file, header, cancellation);
        _names = new ColumnNames(header.Names);
        _columns = Array.ConvertAll(header.Names, name => new CellColumn(name, this));

        // Exact for a file without blank lines. A cell takes at least its separator.
        var expectedRows = (int)Math.Clamp(file.LineCount - header.Line, 0, file.Length / _columns.Length);
        _lines.Capacity = expectedRows;
        bool[]? startsAsText = null;
        VisitRows(row =>
        {
            CheckCells(row);
            startsAsText ??= Start(row, expectedRows);
            Add(row, startsAsText);
        });
        LoadText([.. _columns.Where(column => column is { Plain: null, HasText: false })]);
        RefuseTotals();
        NoteSkipped(header, notes);
    }

    public char Separator => _header.Separator;

    /// <summary>The line of the file on which each row starts.</summary>
    public IReadOnlyList<int> Lines => _lines;

    public IEnumerable<CellColumn> Columns => _columns.Where(column => column.Name.Length > 0);

    public CellColumn this[string name] => _columns[_names.Find(name)];

    /// <summary>Reads the file again, for the text of columns that were first taken as numbers.</summary>
    public void LoadText(IEnumerable<CellColumn> columns)
    {
        var wanted = columns.Where(column => !column.HasText).ToHashSet();
        var positions = Enumerable.Range(0, _columns.Length)
            .Where(position => wanted.Contains(_columns[position]))
            .ToList();
        if (positions.Count == 0)
        {
            return;
        }

        var count = 0;
        VisitRows(row =>
        {
            count++;
            foreach (var position in positions)
            {
                _columns[position].AddText(row, position);
            }
        });
        if (count != _lines.Count)
        {
            throw new InputException("The file changed while it was being read. Run the command again.");
        }
    }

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

    private void VisitRows(Action<CsvCursor> visit)
    {
        using var row = new CsvCursor(_file.OpenUtf8(), Separator);
        while (row.MoveNext())
        {
            _cancellation.ThrowIfCancellationRequested();
            if (row.Line > _header.Line)
            {
                visit(row);
            }
        }
    }

    // Gives, for each column, whether its first cell shows that it is not plain numbers.
    private bool[] Start(CsvCursor first, int expectedRows)
    {
        var isText = new bool[_columns.Length];
        for (var position = 0; position < isText.Length; position++)
        {
            isText[position] = !new PlainNumbers(capacity: 1).TryAdd(first.Bytes(position));
            _columns[position].Plain = isText[position] ? null : new PlainNumbers(expectedRows);
        }

        return isText;
    }

    private void Add(CsvCursor row, bool[] startsAsText)
    {
        _lines.Add(row.Line);
        for (var position = 0; position < _columns.Length; position++)
        {
            var column = _columns[position];
            if (startsAsText[position])
            {
                column.AddText(row, position);
            }
            else if (column.Plain?.TryAdd(row.Bytes(position)) == false)
            {
                column.Plain = null;
            }
        }
    }

    private void CheckCells(CsvCursor row)
    {
        if (row.HasBrokenQuote)
        {
            throw new InputException(
                $"Line {row.Line} has a cell that opens a quote (\") and does not end with one. "
                + "Close the quote, and double any quote inside the cell.");
        }

        // Only empty cells past the last name may be there or not: anything else could shift values between columns.
        if (row.CellCount != _columns.Length && row.Cells() is var cells
            && cells.Skip(_columns.Length).Concat(_header.Names.Skip(cells.Length)).Any(text => text.Length > 0))
        {
            var cure = cells.Length > _columns.Length
                ? "Put quotes round cells that contain the separator."
                : "Complete the line, or delete it if it is not data.";
            throw new InputException(
                $"Line {row.Line} has {Wording.Count(cells.Length, "cell")} but the header has {_columns.Length}: "
                + $"{Wording.Quote(string.Join(Separator, cells))}. {cure}");
        }
    }

    /// <summary>A row of sums would otherwise pass for one more group.</summary>
    private void RefuseTotals()
    {
        var last = _lines.Count - 1;
        bool EndsInText(CellColumn column) =>
            column.Plain is null && !column[last].IsEmpty && !NumberText.LooksLikeNumber(column[last]);

        if (last > 1
            && Array.Find(_columns, EndsInText) is { } first
            && TotalsWord().IsMatch(first[last])
            && !Enumerable.Range(0, last).Any(row => first[row].SequenceEqual(first[last])))
        {
            throw first.Error(
                last, "looks like a row of totals. Delete the row, or, if it is data, move it up from the end.");
        }
    }

    private void NoteSkipped(Header header, ICollection<string> notes)
    {
        if (header.RowsAbove > 0)
        {
            notes.Add(
                $"Skipped {Wording.Count(header.RowsAbove, "row")} above the header, which is on line {header.Line}.");
        }

        foreach (var (position, column) in _columns.Index())
        {
            if (column.Name.Length == 0 && IsFilled(column))
            {
                notes.Add(
                    $"Skipped column {position + 1}, which has no name{(position == 0 ? ", as row names" : "")}.");
            }
        }
    }

    private static bool IsFilled(CellColumn column) => column.Plain?.Values.Any(double.IsFinite)
        ?? Enumerable.Range(0, column.Count).Any(row => !column[row].IsEmpty);

    [GeneratedRegex(
        @"^((grand )?totals?|sum|summe|gesamt):?$", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex TotalsWord();
}
