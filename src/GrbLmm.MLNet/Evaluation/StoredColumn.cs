using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>The values of one column of a <see cref="RowSnapshot"/>.</summary>
internal abstract class StoredColumn
{
    public static StoredColumn Create(DataViewType type) => (StoredColumn)Activator.CreateInstance(
        type is VectorDataViewType vector
            ? typeof(Vectors<>).MakeGenericType(vector.ItemType.RawType)
            : typeof(Scalars<>).MakeGenericType(type.RawType))!;

    /// <summary>Makes the action that stores the value of the cursor's current row.</summary>
    public abstract Action Appender(DataViewRow cursor, DataViewSchema.Column column);

    /// <summary>Makes a <see cref="ValueGetter{TValue}"/> of the value in the given row.</summary>
    public abstract Delegate Getter(Func<int> row);

    private sealed class Scalars<T> : StoredColumn
    {
        private readonly List<T> _values = [];

        public override Action Appender(DataViewRow cursor, DataViewSchema.Column column)
        {
            ValueGetter<T> get = cursor.GetGetter<T>(column);
            return () =>
            {
                T value = default!;
                get(ref value);
                _values.Add(value);
            };
        }

        public override Delegate Getter(Func<int> row) => new ValueGetter<T>((ref T value) => value = _values[row()]);
    }

    // Copied on the way in and out, because both a source and a reader may reuse their buffers.
    private sealed class Vectors<T> : StoredColumn
    {
        private readonly List<VBuffer<T>> _values = [];

        public override Action Appender(DataViewRow cursor, DataViewSchema.Column column)
        {
            ValueGetter<VBuffer<T>> get = cursor.GetGetter<VBuffer<T>>(column);
            VBuffer<T> read = default;
            return () =>
            {
                get(ref read);
                T[] values = read.GetValues().ToArray();
                _values.Add(read.IsDense
                    ? new VBuffer<T>(read.Length, values)
                    : new VBuffer<T>(read.Length, values.Length, values, read.GetIndices().ToArray()));
            };
        }

        public override Delegate Getter(Func<int> row) =>
            new ValueGetter<VBuffer<T>>((ref VBuffer<T> value) => _values[row()].CopyTo(ref value));
    }
}
