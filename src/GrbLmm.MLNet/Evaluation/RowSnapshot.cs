using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>
/// A source's rows in memory, from one pass over all its columns. Row i has the id i, and is at position i in every
/// cursor that does not shuffle.
/// </summary>
/// <remarks>
/// Whatever matches rows by their place between two reads needs this. <c>ml.Data.Cache</c> makes another pass for each
/// new set of columns, and so mixes up the rows of a source whose order varies; it also drops columns of custom types.
/// </remarks>
internal sealed class RowSnapshot : IDataView
{
    private const int RowsPerReport = 1 << 12;

    private readonly StoredColumn[] _columns;
    private readonly int _rowCount;

    private RowSnapshot(IDataView source, FitMonitor? monitor)
    {
        Schema = source.Schema;
        long? total = source.GetRowCount();
        using DataViewRowCursor cursor = source.GetRowCursor(Schema);
        _columns = [.. Schema.Select(column => StoredColumn.Create(column.Type))];
        Action[] appenders = [.. Schema.Select(column => _columns[column.Index].Appender(cursor, column))];
        for (; cursor.MoveNext(); _rowCount++)
        {
            if (_rowCount % RowsPerReport == 0)
            {
                monitor?.Report(GrbLmmStage.Reading, _rowCount, total);
            }

            foreach (Action append in appenders)
            {
                append();
            }
        }
    }

    public bool CanShuffle => true;

    public DataViewSchema Schema { get; }

    /// <param name="source">The rows, which are read now.</param>
    /// <param name="monitor">Hears of the progress, and can cancel the read.</param>
    public static RowSnapshot Of(IDataView source, FitMonitor? monitor = null)
    {
        ArgumentNullException.ThrowIfNull(source);
        return source as RowSnapshot ?? new RowSnapshot(source, monitor);
    }

    public long? GetRowCount() => _rowCount;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column>? columnsNeeded, Random? rand = null)
    {
        if (rand is null)
        {
            return new Cursor(this, order: null);
        }

        int[] order = [.. Enumerable.Range(0, _rowCount)];
        rand.Shuffle(order);
        return new Cursor(this, order);
    }

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
        [GetRowCursor(columnsNeeded, rand)];

    private sealed class Cursor(RowSnapshot rows, int[]? order) : DataViewRowCursor
    {
        private int _position = -1;

        public override long Position => _position < rows._rowCount ? _position : -1;

        public override long Batch => 0;

        public override DataViewSchema Schema => rows.Schema;

        public override bool MoveNext()
        {
            _position = Math.Min(_position + 1, rows._rowCount);
            return _position < rows._rowCount;
        }

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<DataViewRowId> GetIdGetter() =>
            (ref DataViewRowId id) => id = new DataViewRowId((ulong)Row(), 0);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            rows._columns[column.Index].Getter(Row) as ValueGetter<TValue> ?? throw new InvalidOperationException(
                $"Column '{column.Name}' holds {column.Type}, not {typeof(TValue).Name}.");

        private int Row() => order is null ? _position : order[_position];
    }
}
