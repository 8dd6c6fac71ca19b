using System.Runtime.CompilerServices;

namespace GrbLmm.Algorithms.Numerics;

/// <summary>Products of matrices at one vector width, in tiles of four rows that stay in registers.</summary>
internal static class MatrixKernels<T>
    where T : struct, ILanes<T>
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    /// <summary>
    /// Adds R'R to the lower triangle of <paramref name="gram"/>, and to some entries above it. Both matrices are
    /// row-major with <see cref="GramMatrix.StrideFor"/>, and the Gram matrix has a multiple of four rows.
    /// </summary>
    [MethodImpl(Hot)]
    public static void AddGram(Span<double> gram, ReadOnlySpan<double> rows, int rowCount, int width)
    {
        int stride = GramMatrix.StrideFor(width);
        ref double result = ref Kernels<T>.First(gram, ((width + 3) & ~3) * stride);
        ref double block = ref Kernels<T>.First(rows, rowCount * stride);
        for (int i = 0; i < width; i += 4)
        {
            var left = new Strides(stride, 1);
            ref double tiles = ref Unsafe.Add(ref result, i * stride);
            AddTiles(ref tiles, ref Unsafe.Add(ref block, i), left, ref block, rowCount, i + 4, stride);
        }
    }

    /// <summary>
    /// Adds L'R to four rows of a result. L has four columns that come one after another. R and the result are
    /// row-major with <see cref="GramMatrix.StrideFor"/>.
    /// </summary>
    [MethodImpl(Hot)]
    public static void AddCrossProducts(
        Span<double> result, ReadOnlySpan<double> columns, ReadOnlySpan<double> rows, int rowCount, int width)
    {
        int stride = GramMatrix.StrideFor(width);
        ref double left = ref Kernels<T>.First(columns, 4 * rowCount);
        ref double right = ref Kernels<T>.First(rows, rowCount * stride);
        ref double tiles = ref Kernels<T>.First(result, 4 * stride);
        AddTiles(ref tiles, ref left, new Strides(1, rowCount), ref right, rowCount, width, stride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTiles(
        ref double result, ref double left, Strides ofLeft, ref double right, int rowCount, int width, int stride)
    {
        int j = 0;
        for (; j + T.Count < width; j += 2 * T.Count)
        {
            AddTile(ref Unsafe.Add(ref result, j), ref left, ofLeft, ref Unsafe.Add(ref right, j), rowCount, stride);
        }

        if (j < width)
        {
            ref double tile = ref Unsafe.Add(ref result, j);
            AddHalfTile(ref tile, ref left, ofLeft, ref Unsafe.Add(ref right, j), rowCount, stride);
        }
    }

    // Eight independent sums are enough to keep two multiply-add units busy, and fit in sixteen registers.
    [MethodImpl(Hot | MethodImplOptions.NoInlining)]
    private static void AddTile(
        ref double tile, ref double left, Strides ofLeft, ref double right, nint rowCount, nint stride)
    {
        T a0 = default, a1 = default, b0 = default, b1 = default;
        T c0 = default, c1 = default, d0 = default, d1 = default;
        nint down = ofLeft.Row, second = ofLeft.Column, third = 2 * ofLeft.Column, fourth = 3 * ofLeft.Column;
        for (nint at = 0, row = 0, end = rowCount * stride; at < end; at += stride, row += down)
        {
            ref double factors = ref Unsafe.Add(ref left, row);
            T low = T.Load(ref right, at), high = T.Load(ref right, at + T.Count);
            T factor = T.Broadcast(factors);
            a0 = T.MultiplyAdd(factor, low, a0);
            a1 = T.MultiplyAdd(factor, high, a1);
            factor = T.Broadcast(Unsafe.Add(ref factors, second));
            b0 = T.MultiplyAdd(factor, low, b0);
            b1 = T.MultiplyAdd(factor, high, b1);
            factor = T.Broadcast(Unsafe.Add(ref factors, third));
            c0 = T.MultiplyAdd(factor, low, c0);
            c1 = T.MultiplyAdd(factor, high, c1);
            factor = T.Broadcast(Unsafe.Add(ref factors, fourth));
            d0 = T.MultiplyAdd(factor, low, d0);
            d1 = T.MultiplyAdd(factor, high, d1);
        }

        AddColumn(ref tile, stride, a0, b0, c0, d0);
        AddColumn(ref Unsafe.Add(ref tile, T.Count), stride, a1, b1, c1, d1);
    }

    // One register wide. Even and odd rows have sums of their own, which makes eight again.
    [MethodImpl(Hot | MethodImplOptions.NoInlining)]
    private static void AddHalfTile(
        ref double tile, ref double left, Strides ofLeft, ref double right, nint rowCount, nint stride)
    {
        T a0 = default, a1 = default, b0 = default, b1 = default;
        T c0 = default, c1 = default, d0 = default, d1 = default;
        nint down = ofLeft.Row, second = ofLeft.Column, third = 2 * ofLeft.Column, fourth = 3 * ofLeft.Column;
        for (nint row = 0; row < rowCount; row += 2)
        {
            ref double even = ref Unsafe.Add(ref left, row * down);
            T values = T.Load(ref right, row * stride);
            a0 = T.MultiplyAdd(T.Broadcast(even), values, a0);
            b0 = T.MultiplyAdd(T.Broadcast(Unsafe.Add(ref even, second)), values, b0);
            c0 = T.MultiplyAdd(T.Broadcast(Unsafe.Add(ref even, third)), values, c0);
            d0 = T.MultiplyAdd(T.Broadcast(Unsafe.Add(ref even, fourth)), values, d0);
            if (row + 1 < rowCount)
            {
                ref double odd = ref Unsafe.Add(ref even, down);
                values = T.Load(ref right, (row + 1) * stride);
                a1 = T.MultiplyAdd(T.Broadcast(odd), values, a1);
                b1 = T.MultiplyAdd(T.Broadcast(Unsafe.Add(ref odd, second)), values, b1);
                c1 = T.MultiplyAdd(T.Broadcast(Unsafe.Add(ref odd, third)), values, c1);
                d1 = T.MultiplyAdd(T.Broadcast(Unsafe.Add(ref odd, fourth)), values, d1);
            }
        }

        AddColumn(ref tile, stride, a0 + a1, b0 + b1, c0 + c1, d0 + d1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddColumn(ref double tile, nint stride, T a, T b, T c, T d)
    {
        (T.Load(ref tile, 0) + a).Store(ref tile, 0);
        (T.Load(ref tile, stride) + b).Store(ref tile, stride);
        (T.Load(ref tile, 2 * stride) + c).Store(ref tile, 2 * stride);
        (T.Load(ref tile, 3 * stride) + d).Store(ref tile, 3 * stride);
    }

    private readonly record struct Strides(int Row, int Column);
}
