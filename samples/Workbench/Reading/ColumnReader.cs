namespace GrbLmm.Workbench.Reading;

/// <summary>Decides what kind of values a table's columns hold, and reads them.</summary>
internal sealed class ColumnReader(CsvTable table)
{
    private const int SampleSize = 1000;

    private readonly Lazy<char?> _markOfFile = new(() =>
        DecimalMarkOf(table.Columns.Where(column => KindOf(column) == ColumnKind.Number)));

    /// <summary>
    /// The kind of at least half of the cells, so that a mistyped cell is reported and does not change the kind.
    /// </summary>
    public static ColumnKind KindOf(CellColumn column)
    {
        if (column.Plain is not null)
        {
            return ColumnKind.Number;
        }

        var filled = Enumerable.Range(0, column.Count).Where(row => !column.IsMissingValue(row)).ToList();
        var stride = 1 + (filled.Count / SampleSize);
        var kinds = filled.Where((_, index) => index % stride == 0).Select(row => KindOf(column[row])).ToList();
        return Enum.GetValues<ColumnKind>().FirstOrDefault(
            kind => 2 * kinds.Count(other => other == kind) >= kinds.Count, ColumnKind.Text);
    }

    public Column Read(CellColumn column, ColumnKind kind) => kind switch
    {
        ColumnKind.Text => ReadText(column),
        ColumnKind.Date => new NumberColumn(column.Name, kind, DateText.Parse(column)),
        ColumnKind.Boolean => new NumberColumn(column.Name, kind, ReadValues(column, row => ReadBoolean(column, row))),
        _ => new NumberColumn(column.Name, kind, ParseNumbers(column)),
    };

    /// <summary>Reads a column whose role does not allow text.</summary>
    public NumberColumn ReadNumbers(CellColumn column, string role) => Read(column, KindOf(column)) as NumberColumn
        ?? throw column.Error(
            Enumerable.Range(0, column.Count).First(
                row => !column.IsMissingValue(row) && !NumberText.LooksLikeNumber(column[row])),
            $"is text, but {role} must be a number. Name another column, or code this one as numbers.");

    public static TextColumn ReadText(CellColumn column)
    {
        // Equal cells share one string.
        var seen = new HashSet<string>().GetAlternateLookup<ReadOnlySpan<char>>();
        var values = new string[column.Count];
        for (var row = 0; row < values.Length; row++)
        {
            var text = column.IsMissingText(row) ? "" : column[row];
            if (!seen.TryGetValue(text, out var value))
            {
                seen.Set.Add(value = text.ToString());
            }

            values[row] = value;
        }

        return new TextColumn(column.Name, values);
    }

    private static ColumnKind KindOf(ReadOnlySpan<char> cell) =>
        DateText.LooksLikeDate(cell) ? ColumnKind.Date
        : NumberText.LooksLikeNumber(cell) ? ColumnKind.Number
        : bool.TryParse(cell, out _) ? ColumnKind.Boolean
        : ColumnKind.Text;

    private static double[] ReadValues(CellColumn column, Func<int, double> read) =>
        [.. Enumerable.Range(0, column.Count).Select(row => column.IsMissingValue(row) ? double.NaN : read(row))];

    private static double ReadBoolean(CellColumn column, int row) => column[row] switch
    {
        "0" => 0,
        "1" => 1,
        var text when bool.TryParse(text, out var value) => value ? 1 : 0,
        _ => throw column.Error(row, "is neither true nor false. Correct it, or leave the cell empty."),
    };

    private static char? DecimalMarkOf(IEnumerable<CellColumn> columns)
    {
        var leadOfPoints = columns.Sum(column => column.Plain?.ShownPoints ?? Enumerable.Range(0, column.Count)
            .Sum(row => NumberText.DecimalMarkOf(column[row]) switch { '.' => 1, ',' => -1, _ => 0 }));
        return leadOfPoints switch { > 0 => '.', < 0 => ',', _ => null };
    }

    private static bool HasMarks(CellColumn column) =>
        Enumerable.Range(0, column.Count).Any(row => column[row].ContainsAny('.', ','));

    /// <summary>
    /// The decimal mark is the one that the column shows, else the one that the file shows, else the separator's usual
    /// partner.
    /// </summary>
    private double[] ParseNumbers(CellColumn column)
    {
        var shown = DecimalMarkOf([column]);
        if (shown is null && (column.Plain?.HasAmbiguous ?? HasMarks(column)))
        {
            shown = _markOfFile.Value;
        }

        var mark = shown ?? (table.Separator == ';' ? ',' : '.');
        if (column.Plain is { } plain && (mark == '.' || !plain.HasAmbiguous))
        {
            return plain.Values;
        }

        // In such a file, these columns would otherwise each cost a pass.
        table.LoadText(table.Columns.Where(other => mark == ',' && other.Plain?.HasAmbiguous == true));
        return ReadValues(column, row =>
        {
            var text = column[row];
            if (shown is null && NumberText.IsAmbiguous(text) && !text.Contains(mark))
            {
                throw column.Error(
                    row, "is ambiguous: nothing in the file shows whether its mark separates decimals or thousands. "
                        + "Remove thousands separators, or add a 0 to the decimals.");
            }

            var isNumber = NumberText.TryParse(text, mark, out var value) && !double.IsNaN(value);
            var saysInfinity = text.TrimStart("+-").Equals("inf", StringComparison.OrdinalIgnoreCase);
            if (isNumber ? float.IsInfinity((float)value) : saysInfinity)
            {
                throw column.Error(
                    row, "is infinite, or too large for a 32-bit float. Correct it, or leave the cell empty.");
            }

            if (isNumber)
            {
                return value;
            }

            var cure = NumberText.LooksLikeNumber(text)
                ? "Use one decimal mark throughout and a leading minus, and no brackets, currency or percent signs."
                : "Correct it, leave the cell empty, or delete the line if it holds units or notes. "
                    + "If the column holds categories, start each with a letter.";
            throw column.Error(row, $"is not a number such as -1234{mark}5. {cure}");
        });
    }
}
