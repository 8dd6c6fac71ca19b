namespace GrbLmm.Workbench.Reading;

/// <summary>Where a file's table starts, and how its cells are separated.</summary>
/// <param name="Separator">The character between cells.</param>
/// <param name="Line">The header's line.</param>
/// <param name="RowsAbove">How many rows that are not blank precede it.</param>
/// <param name="Names">A name per column; empty where the column has none.</param>
internal sealed record Header(char Separator, int Line, int RowsAbove, string[] Names)
{
    private const string Separators = ",;\t|";

    /// <summary>
    /// The header is the row that, split at some separator, holds the most of the expected names. Unlike counting
    /// separators, this is misled neither by titles nor by decimal commas.
    /// </summary>
    public static Header Find(TextFile file, IEnumerable<string> expectedNames)
    {
        var expected = expectedNames.Select(ColumnNames.Tidy).Select(ColumnNames.Fold).ToHashSet();
        var candidates = Separators.SelectMany(separator => TopRows(file, separator)
            .Select(
                (row, index) => new Header(separator, row.Line, index, Array.ConvertAll(row.Cells, ColumnNames.Tidy))));
        var header = candidates.MaxBy(candidate => (
                candidate.Names.Select(ColumnNames.Fold).Where(expected.Contains).Distinct().Count(),
                candidate.Names.Count(name => name.Length > 0 && !char.IsAsciiDigit(name[0]))))
            ?? throw new InputException("The file is empty. It needs a row of column names, then the data.");

        if (header.Names.Length > Limits.Columns)
        {
            throw new InputException(
                $"The file has {Wording.Count(header.Names.Length, "column")}, over the limit of "
                + $"{Wording.Count(Limits.Columns, "column")}. Remove some, or call the library from code.");
        }

        return header.Names[0] == "Unnamed: 0" ? header with { Names = ["", .. header.Names[1..]] }
            : header.OmitsRowNames(file) ? header with { Names = ["", .. header.Names] }
            : header;
    }

    private static IEnumerable<TableRow> TopRows(TextFile file, char separator) =>
        CsvRows.Read(file.OpenUtf8(), separator).Take(Limits.HeaderSearchRows);

    /// <summary>
    /// R's write.table starts each row with a unique name, and gives those names no cell in the header.
    /// </summary>
    private bool OmitsRowNames(TextFile file)
    {
        var rows = TopRows(file, Separator).Skip(RowsAbove + 1).Select(row => row.Cells).ToList();
        return rows.Count > 1
            && rows.TrueForAll(cells => cells.Length == Names.Length + 1)
            && rows.Exists(cells => cells[^1].Length > 0)
            && rows.DistinctBy(cells => cells[0]).Count() == rows.Count;
    }
}
