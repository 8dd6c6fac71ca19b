using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;
using GrbLmm.MLNet.Model;

namespace GrbLmm.MLNet.Persistence;

/// <summary>Reads what <see cref="FieldWriter"/> wrote.</summary>
internal sealed class FieldReader(Stream stream) : BinaryReader(stream, Encoding.UTF8)
{
    public T[] ReadNumbers<T>()
        where T : unmanaged
    {
        var values = new T[ReadCount(Unsafe.SizeOf<T>())];
        BaseStream.ReadExactly(MemoryMarshal.AsBytes(values.AsSpan()));
        return values;
    }

    public T[] ReadList<T>(Func<T> readItem) => [.. Enumerable.Range(0, ReadCount(1)).Select(_ => readItem())];

    public GroupColumn ReadGroup() => new(ReadString(), (GroupIdKind)ReadByte(), ReadBoolean(), ReadUInt64());

    public string? ReadOptional() => ReadString() is { Length: > 0 } text ? text : null;

    /// <summary>A count of items, refused if the bytes that are left could not hold them.</summary>
    public int ReadCount(int leastItemSize)
    {
        int count = ReadInt32();
        return count >= 0 && (long)count * leastItemSize <= BaseStream.Length - BaseStream.Position
            ? count
            : throw ModelFormat.Damaged("they end too early");
    }
}
