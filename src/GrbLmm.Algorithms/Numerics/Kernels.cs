using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GrbLmm.Algorithms.Numerics;

/// <summary>One element of an element-wise kernel, from the result's old value, two arrays and two scalars.</summary>
internal interface IElementwise
{
    static abstract T Apply<T>(T result, T a, T b, T x, T y)
        where T : struct, ILanes<T>;
}

/// <summary>The inner loops at one vector width. Their order of summation depends on nothing but the length.</summary>
internal static class Kernels<T>
    where T : struct, ILanes<T>
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    [MethodImpl(Hot)]
    public static void Map<TOperation>(Span<double> result, ReadOnlySpan<double> a, ReadOnlySpan<double> b, double x, double y)
        where TOperation : struct, IElementwise
    {
        ref double r = ref First(result, result.Length), left = ref First(a, result.Length), right = ref First(b, result.Length);
        T xs = T.Broadcast(x), ys = T.Broadcast(y);
        nint i = 0;
        for (nint last = result.Length - T.Count; i <= last; i += T.Count)
        {
            TOperation.Apply(T.Load(ref r, i), T.Load(ref left, i), T.Load(ref right, i), xs, ys).Store(ref r, i);
        }

        for (; i < result.Length; i++)
        {
            TOperation.Apply<Lanes64>(Lanes64.Load(ref r, i), Lanes64.Load(ref left, i), Lanes64.Load(ref right, i), new(x), new(y)).Store(ref r, i);
        }
    }

    [MethodImpl(Hot)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ref double left = ref First(a, a.Length), right = ref First(b, a.Length);
        T s0 = default, s1 = default, s2 = default, s3 = default;
        nint i = 0;
        for (nint last = a.Length - (4 * T.Count); i <= last; i += 4 * T.Count)
        {
            s0 = T.MultiplyAdd(T.Load(ref left, i), T.Load(ref right, i), s0);
            s1 = T.MultiplyAdd(T.Load(ref left, i + T.Count), T.Load(ref right, i + T.Count), s1);
            s2 = T.MultiplyAdd(T.Load(ref left, i + (2 * T.Count)), T.Load(ref right, i + (2 * T.Count)), s2);
            s3 = T.MultiplyAdd(T.Load(ref left, i + (3 * T.Count)), T.Load(ref right, i + (3 * T.Count)), s3);
        }

        for (nint last = a.Length - T.Count; i <= last; i += T.Count)
        {
            s0 = T.MultiplyAdd(T.Load(ref left, i), T.Load(ref right, i), s0);
        }

        double sum = (s0 + s1 + (s2 + s3)).Sum();
        for (; i < a.Length; i++)
        {
            sum += Unsafe.Add(ref left, i) * Unsafe.Add(ref right, i);
        }

        return sum;
    }

    /// <summary>Σ (a − shift)·b.</summary>
    [MethodImpl(Hot)]
    public static double ShiftedDot(ReadOnlySpan<float> a, double shift, ReadOnlySpan<double> b)
    {
        ref float left = ref MemoryMarshal.GetReference(a);
        ref double right = ref First(b, a.Length);
        T shifts = T.Broadcast(shift), s0 = default, s1 = default, s2 = default, s3 = default;
        nint i = 0;
        for (nint last = a.Length - (4 * T.Count); i <= last; i += 4 * T.Count)
        {
            s0 = T.MultiplyAdd(T.Widen(ref left, i) - shifts, T.Load(ref right, i), s0);
            s1 = T.MultiplyAdd(T.Widen(ref left, i + T.Count) - shifts, T.Load(ref right, i + T.Count), s1);
            s2 = T.MultiplyAdd(T.Widen(ref left, i + (2 * T.Count)) - shifts, T.Load(ref right, i + (2 * T.Count)), s2);
            s3 = T.MultiplyAdd(T.Widen(ref left, i + (3 * T.Count)) - shifts, T.Load(ref right, i + (3 * T.Count)), s3);
        }

        double sum = (s0 + s1 + (s2 + s3)).Sum();
        for (; i < a.Length; i++)
        {
            sum += (Unsafe.Add(ref left, i) - shift) * Unsafe.Add(ref right, i);
        }

        return sum;
    }

    /// <summary>result = values − shift.</summary>
    [MethodImpl(Hot)]
    public static void Widen(Span<double> result, ReadOnlySpan<float> values, ReadOnlySpan<double> shift)
    {
        ref float source = ref MemoryMarshal.GetReference(values);
        ref double r = ref First(result, values.Length), shifts = ref First(shift, values.Length);
        nint i = 0;
        for (nint last = values.Length - T.Count; i <= last; i += T.Count)
        {
            (T.Widen(ref source, i) - T.Load(ref shifts, i)).Store(ref r, i);
        }

        for (; i < values.Length; i++)
        {
            Unsafe.Add(ref r, i) = Unsafe.Add(ref source, i) - Unsafe.Add(ref shifts, i);
        }
    }

    /// <summary>
    /// Adds R'R to the lower triangle of <paramref name="gram"/>, and to some entries above it. Both matrices are
    /// row-major with <see cref="GramMatrix.StrideFor"/>, and the Gram matrix has a multiple of four rows.
    /// </summary>
    [MethodImpl(Hot)]
    public static void AddGram(Span<double> gram, ReadOnlySpan<double> rows, int rowCount, int width)
    {
        int stride = GramMatrix.StrideFor(width);
        ref double result = ref First(gram, ((width + 3) & ~3) * stride), block = ref First(rows, rowCount * stride);
        for (int i = 0; i < width; i += 4)
        {
            for (int j = 0; j < i + 4; j += 2 * T.Count)
            {
                AddTile(ref Unsafe.Add(ref result, (i * stride) + j), ref Unsafe.Add(ref block, i), ref Unsafe.Add(ref block, j), rowCount, stride);
            }
        }
    }

    // Eight independent sums are enough to keep two multiply-add units busy, and fit in sixteen registers.
    [MethodImpl(Hot)]
    private static void AddTile(ref double tile, ref double left, ref double right, nint rowCount, nint stride)
    {
        T a0 = default, a1 = default, b0 = default, b1 = default, c0 = default, c1 = default, d0 = default, d1 = default;
        for (nint at = 0, end = rowCount * stride; at < end; at += stride)
        {
            T low = T.Load(ref right, at), high = T.Load(ref right, at + T.Count);
            T factor = T.Broadcast(Unsafe.Add(ref left, at));
            a0 = T.MultiplyAdd(factor, low, a0);
            a1 = T.MultiplyAdd(factor, high, a1);
            factor = T.Broadcast(Unsafe.Add(ref left, at + 1));
            b0 = T.MultiplyAdd(factor, low, b0);
            b1 = T.MultiplyAdd(factor, high, b1);
            factor = T.Broadcast(Unsafe.Add(ref left, at + 2));
            c0 = T.MultiplyAdd(factor, low, c0);
            c1 = T.MultiplyAdd(factor, high, c1);
            factor = T.Broadcast(Unsafe.Add(ref left, at + 3));
            d0 = T.MultiplyAdd(factor, low, d0);
            d1 = T.MultiplyAdd(factor, high, d1);
        }

        AddPair(ref tile, 0, a0, a1);
        AddPair(ref tile, stride, b0, b1);
        AddPair(ref tile, 2 * stride, c0, c1);
        AddPair(ref tile, 3 * stride, d0, d1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddPair(ref double tile, nint offset, T low, T high)
    {
        (T.Load(ref tile, offset) + low).Store(ref tile, offset);
        (T.Load(ref tile, offset + T.Count) + high).Store(ref tile, offset + T.Count);
    }

    // Slicing checks the length once, so that the loops need not.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref double First(ReadOnlySpan<double> values, int length) => ref MemoryMarshal.GetReference(values[..length]);
}
