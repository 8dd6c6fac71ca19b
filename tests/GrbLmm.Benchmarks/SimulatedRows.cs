using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Benchmarks;

/// <summary>
/// Simulated rows in flat arrays, in random order, as a data view whose cursor costs next to nothing.
/// </summary>
internal sealed class SimulatedRows : IDataView
{
    private const int ConstantFeatures = 2;

    private readonly Shape _shape;
    private readonly int _stride;
    private readonly float[] _values;
    private readonly int[] _indices;
    private readonly float[] _labels;
    private readonly int[] _groups;

    public SimulatedRows(Shape shape)
    {
        var random = new Random(1);
        _shape = shape;
        _stride = shape.NonZeros ?? shape.Features;
        _groups = DealRows(shape, random);
        _labels = new float[_groups.Length];
        _values = new float[_groups.Length * _stride];
        _indices = new int[shape.NonZeros is null ? 0 : _values.Length];
        int perGroup = ConstantFeatures + 1 + shape.Slopes;
        float[] byGroup = [.. Enumerable.Range(0, shape.Groups * perGroup).Select(_ => Normal(random))];
        for (int row = 0; row < _groups.Length; row++)
        {
            Simulate(row, byGroup.AsSpan(_groups[row] * perGroup, perGroup), random);
        }

        var schema = new DataViewSchema.Builder();
        schema.AddColumn("Features", new VectorDataViewType(NumberDataViewType.Single, shape.Features));
        schema.AddColumn("Label", NumberDataViewType.Single);
        schema.AddColumn("GroupId", NumberDataViewType.Int32);
        for (int slope = 0; slope < shape.Slopes; slope++)
        {
            schema.AddColumn($"Slope{slope}", NumberDataViewType.Single);
        }

        Schema = schema.ToSchema();
    }

    public DataViewSchema Schema { get; }

    public bool CanShuffle => true;

    public long Bytes => sizeof(float) * ((long)_values.Length + _indices.Length + _labels.Length + _groups.Length);

    /// <summary>How many cursors have been opened.</summary>
    public int Passes { get; private set; }

    public long? GetRowCount() => (long)_groups.Length * _shape.Repeats;

    public DataViewRowCursor GetRowCursor(IEnumerable<DataViewSchema.Column> columnsNeeded, Random? rand = null) =>
        GetRowCursorSet(columnsNeeded, 1, rand)[0];

    public DataViewRowCursor[] GetRowCursorSet(
        IEnumerable<DataViewSchema.Column> columnsNeeded,
        int n,
        Random? rand = null
    )
    {
        Passes++;
        int[]? order = rand is null ? null : [.. Enumerable.Range(0, _groups.Length)];
        rand?.Shuffle(order!);
        return [new Cursor(this, order)];
    }

    private static float Normal(Random random) =>
        MathF.Sqrt(-2 * MathF.Log(1 - random.NextSingle())) * MathF.Cos(2 * MathF.PI * random.NextSingle());

    private static int[] DealRows(Shape shape, Random random)
    {
        int[] groups = new int[shape.Rows / shape.Repeats];
        int mean = groups.Length / shape.Groups,
            spread = shape.EqualGroups ? 0 : mean * 4 / 5;
        for (int group = 0, row = 0, extra = 0; group < shape.Groups; group++)
        {
            // Sizes come in pairs around the mean, so that they add up.
            extra = group % 2 == 0 ? random.Next(spread + 1) : -extra;
            groups.AsSpan(row, mean + extra).Fill(group);
            row += mean + extra;
        }

        random.Shuffle(groups);
        return groups;
    }

    // As in the paper: coefficients 2, 4, 3, 5, …, τ = 0.8 and σ = 0.4.
    private void Simulate(int row, ReadOnlySpan<float> group, Random random)
    {
        Span<float> x = _values.AsSpan(row * _stride, _stride);
        bool isSparse = _indices.Length > 0;
        int spacing = _shape.Features / _stride;
        float correlation = _shape.Correlation;
        float label = 1 + (0.8f * group[ConstantFeatures]) + (0.4f * Normal(random));
        for (int i = 0; i < x.Length; i++)
        {
            int feature = i;
            if (isSparse)
            {
                feature = (i * spacing) + random.Next(spacing);
                _indices[(row * _stride) + i] = feature;
            }

            x[i] = !isSparse && i < ConstantFeatures ? group[i] : Normal(random);
            if (i >= ConstantFeatures && correlation > 0)
            {
                x[i] = (correlation * x[i - 1]) + (MathF.Sqrt(1 - (correlation * correlation)) * x[i]);
            }

            label += feature < _shape.Informative ? x[i] * (2 + (2 * (feature % 2)) + (feature / 2 % 2)) : 0;
        }

        for (int slope = 0; slope < _shape.Slopes; slope++)
        {
            label += 0.8f * group[ConstantFeatures + 1 + slope] * x[ConstantFeatures + slope];
        }

        _labels[row] = label;
    }

    private sealed class Cursor(SimulatedRows data, int[]? order) : DataViewRowCursor
    {
        private readonly long _count = data.GetRowCount() ?? 0;
        private long _position = -1;
        private int _stored = -1;
        private int _row;

        public override long Position => _position;

        public override long Batch => 0;

        public override DataViewSchema Schema => data.Schema;

        public override bool IsColumnActive(DataViewSchema.Column column) => true;

        public override ValueGetter<DataViewRowId> GetIdGetter() =>
            (ref DataViewRowId id) => id = new DataViewRowId((ulong)(_position - _stored + _row), 0);

        public override bool MoveNext()
        {
            _stored = _stored + 1 == data._groups.Length ? 0 : _stored + 1;
            _row = order is null ? _stored : order[_stored];
            return ++_position < _count;
        }

        public override ValueGetter<TValue> GetGetter<TValue>(DataViewSchema.Column column)
        {
            int slot = ConstantFeatures + column.Index - 3;
            return (ValueGetter<TValue>)(
                column.Index switch
                {
                    0 => (Delegate)new ValueGetter<VBuffer<float>>(GetFeatures),
                    1 => new ValueGetter<float>((ref float label) => label = data._labels[_row]),
                    2 => new ValueGetter<int>((ref int group) => group = data._groups[_row]),
                    _ => new ValueGetter<float>(
                        (ref float slope) => slope = data._values[(_row * data._stride) + slot]
                    ),
                }
            );
        }

        private void GetFeatures(ref VBuffer<float> features)
        {
            VBufferEditor<float> editor = VBufferEditor.Create(ref features, data._shape.Features, data._stride);
            data._values.AsSpan(_row * data._stride, data._stride).CopyTo(editor.Values);
            if (data._indices.Length > 0)
            {
                data._indices.AsSpan(_row * data._stride, data._stride).CopyTo(editor.Indices);
            }

            features = editor.Commit();
        }
    }
}
