using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Stands for a view with the same columns that is costly to make, until its rows are asked for.</summary>
internal sealed class DeferredView(IDataView source, DataViewSchema schema, Func<IDataView> create) : IDataView
{
    private readonly Lazy<IDataView> _view = new(create);

    public bool CanShuffle => source.CanShuffle;

    public DataViewSchema Schema => schema;

    /// <summary>
    /// ML.NET's ONNX exporter takes a view like this for the pipeline's input, scores and all. It refuses an input
    /// with a date, so the view has one, which is dropped before anyone can read it.
    /// </summary>
    public static IDataView Create(IDataView source, DataViewSchema schema, Func<IDataView> create)
    {
        const string obstacle = ChainBuilder.ScratchPrefix + "NoOnnx";
        var extended = new DataViewSchema.Builder();
        extended.AddColumns(schema);
        extended.AddColumn(obstacle, DateTimeDataViewType.Instance);
        var view = new DeferredView(source, extended.ToSchema(), create);
        return new MLContext(seed: 0).Transforms.DropColumns(obstacle).Fit(view).Transform(view);
    }

    public long? GetRowCount() => source.GetRowCount();

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(_view.Value.GetRowCursor(Translate(columnsNeeded), rand), schema);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) =>
        [.. _view.Value.GetRowCursorSet(Translate(columnsNeeded), n, rand)
            .Select(cursor => new Cursor(cursor, schema))];

    private DataViewSchema.Column[] Translate(IEnumerable<DataViewSchema.Column>? columns) =>
        [.. (columns ?? []).Select(column => _view.Value.Schema[column.Index])];

    private sealed class Cursor(DataViewRowCursor input, DataViewSchema schema) : ForwardingCursor(input)
    {
        public override DataViewSchema Schema => schema;

        public override bool IsColumnActive(DataViewSchema.Column column) =>
            Input.IsColumnActive(Input.Schema[column.Index]);

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column) =>
            Input.GetGetter<TValue>(Input.Schema[column.Index]);
    }
}
