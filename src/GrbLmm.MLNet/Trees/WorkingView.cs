using System.Collections.Concurrent;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Trees;

/// <summary>Some of the training rows, with a working label in place of the real one. It notes which columns are read.</summary>
internal sealed class WorkingView : IDataView
{
    private readonly IDataView _source;
    private readonly int[] _positions;
    private readonly float[] _labels;
    private readonly DataViewSchema.Column _label;
    private readonly ConcurrentDictionary<string, bool> _read = [];

    /// <param name="source">All rows, in the same order on every pass.</param>
    /// <param name="label">The column to replace. It is also offered as "Label", if that name is free.</param>
    /// <param name="positions">The ascending places of the rows to show.</param>
    /// <param name="labels">Their working labels.</param>
    public WorkingView(IDataView source, string label, int[] positions, float[] labels)
    {
        (_source, _label, _positions, _labels) = (source, source.Schema[label], positions, labels);
        var schema = new DataViewSchema.Builder();
        schema.AddColumns(source.Schema);
        if (source.Schema.GetColumnOrNull(GrbLmmOptionsBase.DefaultLabel) is null)
        {
            schema.AddColumn(GrbLmmOptionsBase.DefaultLabel, NumberDataViewType.Single);
        }

        Schema = schema.ToSchema();
    }

    public bool CanShuffle => false;

    public DataViewSchema Schema { get; }

    public bool WasRead(string column) => _read.ContainsKey(column);

    public long? GetRowCount() => _positions.Length;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column>? columnsNeeded, Random? rand = null)
    {
        DataViewSchema.Column[] needed = [.. columnsNeeded ?? []];
        return new Cursor(this, _source.GetRowCursor(needed.Where(column => !IsLabel(column)).Select(column => _source.Schema[column.Index])), [.. needed.Select(column => column.Index)]);
    }

    public DataViewRowCursor[] GetRowCursorSet(IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [GetRowCursor(columnsNeeded)];

    private bool IsLabel(DataViewSchema.Column column) => column.Index == _label.Index || column.Index == _source.Schema.Count;

    private sealed class Cursor(WorkingView view, DataViewRowCursor input, HashSet<int> active) : ForwardingCursor(input)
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
            view._read[view.IsLabel(column) ? view._label.Name : column.Name] = true;
            if (!view.IsLabel(column))
            {
                return Input.GetGetter<TValue>(Input.Schema[column.Index]);
            }

            ValueGetter<float> getLabel = (ref float value) => value = view._labels[_row];
            return getLabel as ValueGetter<TValue> ?? throw new InvalidOperationException($"Column '{column.Name}' holds Single, not {typeof(TValue).Name}.");
        }
    }
}
