using System.Buffers;
using System.Runtime.InteropServices;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>A borrowed panel whose rows start on cache lines. Its values are undefined at first.</summary>
internal readonly unsafe ref struct PanelBuffer
{
    private const int CacheLine = 64;

    private readonly double[] _values;

    public PanelBuffer(int rowCount)
    {
        _values = ArrayPool<double>.Shared.Rent((rowCount + 1) * Panels.Width);

        // Not pinned: should the collector move the values, only the alignment is lost.
        fixed (double* start = _values)
        {
            int skipped = (int)(-(nint)start & (CacheLine - 1)) / sizeof(double);
            Rows = MemoryMarshal.Cast<double, PanelRow>(_values.AsSpan(skipped, rowCount * Panels.Width));
        }
    }

    public Span<PanelRow> Rows { get; }

    public void Dispose() => ArrayPool<double>.Shared.Return(_values);
}
