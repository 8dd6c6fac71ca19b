using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Model;

/// <summary>A data view whose cells are computed from their row number, so that nothing is copied.</summary>
internal sealed class TableView : IDataView
{
    private readonly int _rowCount;
    private readonly Delegate[] _cells;

    public TableView(int rowCount, params IReadOnlyList<Column> columns)
    {
        var schema = new DataViewSchema.Builder();
        foreach (Column column in columns)
        {
            schema.AddColumn(column.Name, column.Type);
        }

        Schema = schema.ToSchema();
        _rowCount = rowCount;
        _cells = [.. columns.Select(column => column.Cell)];
    }

    private TableView(DataViewSchema schema)
    {
        Schema = schema;
        _cells = [];
    }

    public bool CanShuffle => false;

    public DataViewSchema Schema { get; }

    public static TableView Empty(DataViewSchema schema) => new(schema);

    public static Column Of<T>(string name, DataViewType type, Func<int, T> cell) => new(name, type, cell);

    public static Column Text(string name, Func<int, string> cell) =>
        Of(name, TextDataViewType.Instance, row => cell(row).AsMemory());

    public static Column Number(string name, Func<int, double> cell) => Of(name, NumberDataViewType.Double, cell);

    public long? GetRowCount() => _rowCount;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(this);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [new Cursor(this)];

    internal sealed record Column(string Name, DataViewType Type, Delegate Cell);

    private sealed class Cursor(TableView table) : DataViewRowCursor
    {
        private int _row = -1;

        public override long Position => _row < table._rowCount ? _row : -1;

        public override long Batch => 0;

        public override DataViewSchema Schema => table.Schema;

        public override bool MoveNext()
        {
            if (_row < table._rowCount)
            {
                _row++;
            }

            return _row < table._rowCount;
        }

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<DataViewRowId> GetIdGetter() =>
            (ref DataViewRowId id) => id = new DataViewRowId((ulong)_row, 0);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            table._cells.ElementAtOrDefault(column.Index) is Func<int, TValue> cell
                ? (ref TValue value) => value = cell(_row)
                : throw new InvalidOperationException(
                    $"Column '{column.Name}' holds {column.Type}, not {typeof(TValue).Name}.");
    }
}
