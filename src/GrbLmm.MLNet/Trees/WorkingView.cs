using System.Collections.Concurrent;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Trees;

/// <summary>Some of the training rows, with some columns replaced or added. It notes which columns are read.</summary>
internal sealed class WorkingView : IDataView
{
    private readonly IDataView _source;
    private readonly int[] _positions;
    private readonly Dictionary<int, Delegate> _cells = [];
    private readonly ConcurrentDictionary<string, bool> _read = [];

    /// <param name="source">All rows, in the same order on every pass.</param>
    /// <param name="positions">The ascending places of the rows to show.</param>
    /// <param name="working">The columns to replace or add, whose cells go by a row's place in this view.</param>
    public WorkingView(IDataView source, int[] positions, IReadOnlyList<TableView.Column> working)
    {
        (_source, _positions) = (source, positions);
        List<DataViewSchema.DetachedColumn> columns =
            [.. source.Schema.Select(column => new DataViewSchema.DetachedColumn(column))];
        foreach (TableView.Column column in working)
        {
            int index = source.Schema.GetColumnOrNull(column.Name)?.Index ?? columns.Count;
            _cells[index] = column.Cell;
            if (index == columns.Count)
            {
                columns.Add(new(column.Name, column.Type));
            }
            else if (!columns[index].Type.Equals(column.Type))
            {
                columns[index] = new(column.Name, column.Type);
            }
        }

        var schema = new DataViewSchema.Builder();
        schema.AddColumns(columns);
        Schema = schema.ToSchema();
    }

    public bool CanShuffle => false;

    public DataViewSchema Schema { get; }

    public ICollection<string> ColumnsRead => _read.Keys;

    public long? GetRowCount() => _positions.Length;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column>? columnsNeeded, Random? rand = null)
    {
        HashSet<int> needed = [.. (columnsNeeded ?? []).Select(column => column.Index)];
        IEnumerable<DataViewSchema.Column> own = needed.Except(_cells.Keys).Select(index => _source.Schema[index]);
        return new Cursor(this, _source.GetRowCursor(own), needed);
    }

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
        [GetRowCursor(columnsNeeded)];

    private sealed class Cursor(WorkingView view, DataViewRowCursor input, HashSet<int> active)
        : ForwardingCursor(input)
    {
        private int _row = -1;

        public override long Position => _row < view._positions.Length ? _row : -1;

        public override DataViewSchema Schema => view.Schema;

        public override long Batch => 0;

        public override bool MoveNext()
        {
            _row = Math.Min(_row + 1, view._positions.Length);
            while (_row < view._positions.Length && Input.MoveNext())
            {
                if (Input.Position == view._positions[_row])
                {
                    return true;
                }
            }

            return false;
        }

        public override bool IsColumnActive(DataViewSchema.Column column) => active.Contains(column.Index);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            view._read[column.Name] = true;
            return view._cells.GetValueOrDefault(column.Index) switch
            {
                null => Input.GetGetter<TValue>(Input.Schema[column.Index]),
                Func<int, TValue> cell => (ref TValue value) => value = cell(_row),
                _ => throw new InvalidOperationException(
                    $"Column '{column.Name}' holds {column.Type}, not {typeof(TValue).Name}."),
            };
        }
    }
}
