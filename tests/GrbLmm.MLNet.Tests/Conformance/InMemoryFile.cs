using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Conformance;

/// <summary>Lets a loader read bytes without holding a file open.</summary>
internal sealed class InMemoryFile(byte[] bytes) : IMultiStreamSource
{
    public int Count => 1;

    public string GetPathOrNull(int index) => null;

    public Stream Open(int index) => new MemoryStream(bytes, writable: false);

    public TextReader OpenTextReader(int index) => new StreamReader(Open(index));
}
