using System.Globalization;
using System.Numerics;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Model;

/// <summary>Turns a cursor's group column into group numbers, without allocating for a known group.</summary>
internal abstract class GroupReader
{
    private const int LongestNumber = 32;

    /// <summary>Fetches the current row's id. False if it is missing: empty text, or key 0.</summary>
    public abstract bool Read();

    /// <summary>The number of the id just read, a new one if it is unknown.</summary>
    public abstract int GetOrAdd();

    /// <summary>The number of the id just read, or −1 if it is unknown.</summary>
    public abstract int Find();

    public static GroupReader Create(DataViewRow row, DataViewSchema.Column column, GroupIds ids) =>
        Type.GetTypeCode(column.Type.RawType) switch
        {
            TypeCode.SByte => ForIntegers<sbyte>(row, column, ids),
            TypeCode.Int16 => ForIntegers<short>(row, column, ids),
            TypeCode.Int32 => ForIntegers<int>(row, column, ids),
            TypeCode.Int64 => ForIntegers<long>(row, column, ids),
            TypeCode.Byte => ForIntegers<byte>(row, column, ids),
            TypeCode.UInt16 => ForIntegers<ushort>(row, column, ids),
            TypeCode.UInt32 => ForIntegers<uint>(row, column, ids),
            TypeCode.UInt64 => ForIntegers<ulong>(row, column, ids),
            _ => new TextReader(row.GetGetter<ReadOnlyMemory<char>>(column), ids),
        };

    private static GroupReader ForIntegers<T>(DataViewRow row, DataViewSchema.Column column, GroupIds ids)
        where T : struct, IBinaryInteger<T>
    {
        ValueGetter<T> getter = row.GetGetter<T>(column);
        bool isKey = column.Type is KeyDataViewType;
        if (isKey && GroupColumn.OriginalType(column) is { } original)
        {
            return new KeyReader<T>(getter, OriginalValues(column, original), ids);
        }

        return ids is IntegerGroupIds integers && typeof(T) != typeof(ulong)
            ? new IntegerReader<T>(getter, isKey, integers)
            : new DecimalTextReader<T>(getter, isKey, ids);
    }

    private static ReadOnlyMemory<char>[] OriginalValues(DataViewSchema.Column column, DataViewType type) =>
        Type.GetTypeCode(type.RawType) switch
        {
            TypeCode.SByte => AsText<sbyte>(column),
            TypeCode.Int16 => AsText<short>(column),
            TypeCode.Int32 => AsText<int>(column),
            TypeCode.Int64 => AsText<long>(column),
            TypeCode.Byte => AsText<byte>(column),
            TypeCode.UInt16 => AsText<ushort>(column),
            TypeCode.UInt32 => AsText<uint>(column),
            TypeCode.UInt64 => AsText<ulong>(column),
            TypeCode.Single => AsText<float>(column),
            TypeCode.Double => AsText<double>(column),
            _ => [.. KeyValues<ReadOnlyMemory<char>>(column)],
        };

    // Adding zero turns a floating-point −0 into 0.
    private static ReadOnlyMemory<char>[] AsText<T>(DataViewSchema.Column column)
        where T : INumber<T> =>
    [
        .. KeyValues<T>(column)
            .Select(value => (value + T.Zero).ToString(null, CultureInfo.InvariantCulture).AsMemory()),
    ];

    private static IEnumerable<T> KeyValues<T>(DataViewSchema.Column column)
    {
        VBuffer<T> values = default;
        column.GetKeyValues(ref values);
        return values.DenseValues();
    }

    private sealed class TextReader(ValueGetter<ReadOnlyMemory<char>> getter, GroupIds ids) : GroupReader
    {
        private ReadOnlyMemory<char> _id;

        public override bool Read()
        {
            getter(ref _id);
            return !_id.IsEmpty;
        }

        public override int GetOrAdd() => ids.GetOrAdd(_id.Span);

        public override int Find() => ids.IndexOf(_id.Span);
    }

    private sealed class IntegerReader<T>(ValueGetter<T> getter, bool isKey, IntegerGroupIds ids) : GroupReader
        where T : struct, IBinaryInteger<T>
    {
        private T _id;

        public override bool Read()
        {
            getter(ref _id);
            return !isKey || _id != T.Zero;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public override int GetOrAdd() => ids.GetOrAdd(long.CreateTruncating(_id));

        public override int Find() => ids.IndexOf(long.CreateTruncating(_id));
    }

    private sealed class DecimalTextReader<T>(ValueGetter<T> getter, bool isKey, GroupIds ids) : GroupReader
        where T : struct, IBinaryInteger<T>
    {
        private readonly char[] _text = new char[LongestNumber];
        private T _id;

        public override bool Read()
        {
            getter(ref _id);
            return !isKey || _id != T.Zero;
        }

        public override int GetOrAdd() => ids.GetOrAdd(Format());

        public override int Find() => ids.IndexOf(Format());

        private ReadOnlySpan<char> Format()
        {
            _id.TryFormat(_text, out int length, default, CultureInfo.InvariantCulture);
            return _text.AsSpan(0, length);
        }
    }

    private sealed class KeyReader<T>(ValueGetter<T> getter, ReadOnlyMemory<char>[] originals, GroupIds ids)
        : GroupReader
        where T : struct, IBinaryInteger<T>
    {
        // By key, the group's number plus one; 0 until it is first asked for.
        private readonly int[] _numbers = new int[originals.Length];
        private T _key;
        private int _index;

        public override bool Read()
        {
            getter(ref _key);
            _index = int.CreateSaturating(_key) - 1;
            return (uint)_index < (uint)_numbers.Length && (_numbers[_index] > 0 || !originals[_index].IsEmpty);
        }

        public override int GetOrAdd()
        {
            ref int number = ref _numbers[_index];
            if (number == 0)
            {
                number = ids.GetOrAdd(originals[_index].Span) + 1;
            }

            return number - 1;
        }

        public override int Find()
        {
            ref int number = ref _numbers[_index];
            if (number == 0)
            {
                number = ids.IndexOf(originals[_index].Span) + 1;
            }

            return number - 1;
        }
    }
}
