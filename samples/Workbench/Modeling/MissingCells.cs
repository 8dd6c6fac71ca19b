using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Modeling;

/// <summary>Which rows lack a value, and in which columns.</summary>
internal sealed class MissingCells
{
    private const int ColumnsListed = 20;

    private readonly bool[] _inRow;
    private readonly List<(string Name, int Count)> _byColumn = [];

    public MissingCells(IEnumerable<Column> columns, int rowCount)
    {
        _inRow = new bool[rowCount];
        foreach (var column in columns.Where(column => column.HasMissing))
        {
            var rows = Enumerable.Range(0, rowCount).Where(column.IsMissing).ToList();
            rows.ForEach(row => _inRow[row] = true);
            _byColumn.Add((column.Name, rows.Count));
        }

        RowCount = _inRow.Count(true);
    }

    public int RowCount { get; }

    public bool InRow(int row) => _inRow[row];

    /// <summary>The counts by column, the emptiest first.</summary>
    public override string ToString() =>
        string.Join(", ", _byColumn.OrderByDescending(column => column.Count)
            .Take(ColumnsListed)
            .Select(column => $"{column.Count:N0} in {Wording.Quote(column.Name)}"))
        + (_byColumn.Count > ColumnsListed ? $", and some in {_byColumn.Count - ColumnsListed} more columns" : "");
}
