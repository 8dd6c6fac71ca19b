using GrbLmm.MLNet.Evaluation;
using Microsoft.ML;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Stands for a view with the same columns that is costly to make, until its rows are asked for.</summary>
internal sealed class DeferredView(IDataView source, DataViewSchema schema, Func<IDataView> create) : IDataView
{
    private readonly Lazy<IDataView> _view = new(create);

    public bool CanShuffle => source.CanShuffle;

    public DataViewSchema Schema => schema;

    public long? GetRowCount() => source.GetRowCount();

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(_view.Value.GetRowCursor(Translate(columnsNeeded), rand), schema);

    public DataViewRowCursor[] GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
        [.. _view.Value.GetRowCursorSet(Translate(columnsNeeded), n, rand).Select(cursor => new Cursor(cursor, schema))];

    private DataViewSchema.Column[] Translate(IEnumerable<DataViewSchema.Column>? columns) =>
        [.. (columns ?? []).Select(column => _view.Value.Schema[column.Index])];

    private sealed class Cursor(DataViewRowCursor input, DataViewSchema schema) : ForwardingCursor(input)
    {
        public override DataViewSchema Schema => schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => Input.IsColumnActive(Input.Schema[column.Index]);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) => Input.GetGetter<TValue>(Input.Schema[column.Index]);
    }
}
