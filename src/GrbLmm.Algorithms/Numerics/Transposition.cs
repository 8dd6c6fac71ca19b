using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace GrbLmm.Algorithms.Numerics;

/// <summary>Turns the rows of a block of floats into columns.</summary>
internal static class Transposition
{
    private const int Tile = 4;

    private const int CacheLine = 16;

    /// <summary>target[column · targetStride + row] = source[row · sourceStride + column].</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Copy(
        ReadOnlySpan<float> source, int sourceStride, Span<float> target, int targetStride, int rows, int columns)
    {
        if (rows == 0 || columns == 0)
        {
            return;
        }

        // Slicing checks the lengths once, so that the loops need not.
        ref float from = ref MemoryMarshal.GetReference(source[..(((rows - 1) * sourceStride) + columns)]);
        ref float to = ref MemoryMarshal.GetReference(target[..(((columns - 1) * targetStride) + rows)]);
        if (rows < Tile || columns < Tile || !(Sse.IsSupported || AdvSimd.Arm64.IsSupported))
        {
            for (int row = 0; row < rows; row++)
            {
                for (int column = 0; column < columns; column++)
                {
                    target[(column * targetStride) + row] = source[(row * sourceStride) + column];
                }
            }

            return;
        }

        // A few rows are written a cache line at a time. Many are each read from front to back.
        int stripWidth = rows <= CacheLine ? CacheLine : columns;
        for (int strip = 0; strip < columns; strip += stripWidth)
        {
            for (int nextRow = 0; nextRow < rows; nextRow += Tile)
            {
                for (int next = strip; next < Math.Min(strip + stripWidth, columns); next += Tile)
                {
                    // The last tile overlaps the one before it.
                    int row = Math.Min(nextRow, rows - Tile), column = Math.Min(next, columns - Tile);
                    CopyTile(
                        ref Unsafe.Add(ref from, (row * sourceStride) + column),
                        (nuint)sourceStride,
                        ref Unsafe.Add(ref to, (column * targetStride) + row),
                        (nuint)targetStride);
                }
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void CopyTile(ref float from, nuint fromStride, ref float to, nuint toStride)
    {
        Vector128<float> a = Vector128.LoadUnsafe(ref from), b = Vector128.LoadUnsafe(ref from, fromStride);
        Vector128<float> c = Vector128.LoadUnsafe(ref from, 2 * fromStride);
        Vector128<float> d = Vector128.LoadUnsafe(ref from, 3 * fromStride);
        Low(Low(a, c), Low(b, d)).StoreUnsafe(ref to);
        High(Low(a, c), Low(b, d)).StoreUnsafe(ref to, toStride);
        Low(High(a, c), High(b, d)).StoreUnsafe(ref to, 2 * toStride);
        High(High(a, c), High(b, d)).StoreUnsafe(ref to, 3 * toStride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> Low(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackLow(a, b) : AdvSimd.Arm64.ZipLow(a, b);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Vector128<float> High(Vector128<float> a, Vector128<float> b) =>
        Sse.IsSupported ? Sse.UnpackHigh(a, b) : AdvSimd.Arm64.ZipHigh(a, b);
}
