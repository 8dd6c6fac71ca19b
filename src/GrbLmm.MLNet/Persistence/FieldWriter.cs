using System.Runtime.InteropServices;
using System.Text;
using GrbLmm.MLNet.Model;

namespace GrbLmm.MLNet.Persistence;

/// <summary>Writes the lists and optional fields of <see cref="ModelFormat"/>.</summary>
internal sealed class FieldWriter(Stream stream) : BinaryWriter(stream, Encoding.UTF8)
{
    public void WriteNumbers<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        Write(values.Length);
        Write(MemoryMarshal.AsBytes(values));
    }

    public void WriteList<T>(IReadOnlyList<T> items, Action<T> writeItem)
    {
        Write(items.Count);
        foreach (T item in items)
        {
            writeItem(item);
        }
    }

    public void WriteGroup(GroupColumn group)
    {
        Write(group.Name);
        Write((byte)group.Kind);
        Write(group.IsKey);
        Write(group.KeyCount);
    }

    public void WriteOptional(string? text) => Write(text ?? "");
}
