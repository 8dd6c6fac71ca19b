using GrbLmm.MLNet.Evaluation;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Explanations;

/// <summary>
/// A snapshot with other values in some places. It has one cursor, in order, so a position is a row's number.
/// </summary>
/// <param name="source">The rows.</param>
/// <param name="places">Where to put the values; at most one place per column.</param>
/// <param name="values">The values by place and row.</param>
internal sealed class PermutedView(RowSnapshot source, IReadOnlyList<Place> places, float[][] values) : IDataView
{
    private readonly Dictionary<int, (int? Slot, float[] Values)> _byColumn =
        places.Zip(values)
            .ToDictionary(pair => source.Schema[pair.First.Column].Index, pair => (pair.First.Slot, pair.Second));

    public bool CanShuffle => false;

    public DataViewSchema Schema => source.Schema;

    public long? GetRowCount() => values[0].Length;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        new Cursor(source.GetRowCursor(columnsNeeded), _byColumn);

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded, int n, Random? rand = null) => [GetRowCursor(columnsNeeded)];

    private sealed class Cursor(DataViewRowCursor input, Dictionary<int, (int? Slot, float[] Values)> byColumn)
        : ForwardingCursor(input)
    {
        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            if (!byColumn.TryGetValue(column.Index, out (int? Slot, float[] Values) replacement))
            {
                return base.GetGetter<TValue>(column);
            }

            ValueGetter<float> scalar = (ref float value) => value = replacement.Values[Position];
            return (ValueGetter<TValue>)(replacement.Slot is { } slot
                ? WithSlot(base.GetGetter<VBuffer<float>>(column), slot, scalar)
                : (Delegate)scalar);
        }

        private static ValueGetter<VBuffer<float>> WithSlot(
            ValueGetter<VBuffer<float>> getVector, int slot, ValueGetter<float> getSlot)
        {
            VBuffer<float> original = default;
            return (ref VBuffer<float> vector) =>
            {
                getVector(ref original);
                VBufferEditor<float> editor = VBufferEditor.Create(ref vector, original.Length);
                original.CopyTo(editor.Values);
                getSlot(ref editor.Values[slot]);
                vector = editor.Commit();
            };
        }
    }
}
