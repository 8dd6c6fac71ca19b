using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace GrbLmm.Algorithms.Numerics;

/// <summary>Vector arithmetic at the widest width that the processor runs. A result may be one of the inputs.</summary>
internal static class Vectors
{
    public const int AlignmentSlack = CacheLine / sizeof(double);

    private const int CacheLine = 64;

    /// <summary>result += x·a.</summary>
    public static void AddScaled(Span<double> result, ReadOnlySpan<double> a, double x) =>
        Map<AddScaledOperation>(result, a, a, x, 0);

    /// <summary>result = x·a + y.</summary>
    public static void Scale(Span<double> result, ReadOnlySpan<double> a, double x, double y = 0) =>
        Map<ScaleOperation>(result, a, a, x, y);

    /// <summary>result = x·a + y·b.</summary>
    public static void Combine(
        Span<double> result, ReadOnlySpan<double> a, double x, ReadOnlySpan<double> b, double y) =>
        Map<CombineOperation>(result, a, b, x, y);

    /// <summary>result = a·b.</summary>
    public static void Multiply(Span<double> result, ReadOnlySpan<double> a, ReadOnlySpan<double> b) =>
        Map<MultiplyOperation>(result, a, b, 0, 0);

    /// <summary>result += x·a·b.</summary>
    public static void AddProduct(Span<double> result, ReadOnlySpan<double> a, ReadOnlySpan<double> b, double x = 1) =>
        Map<AddProductOperation>(result, a, b, x, 0);

    /// <summary>result = |a − b|.</summary>
    public static void Deviation(Span<double> result, ReadOnlySpan<double> a, ReadOnlySpan<double> b) =>
        Map<DeviationOperation>(result, a, b, 0, 0);

    /// <summary>result += a·(x − b).</summary>
    public static void AddDistance(Span<double> result, ReadOnlySpan<double> a, ReadOnlySpan<double> b, double x) =>
        Map<AddDistanceOperation>(result, a, b, x, 0);

    /// <summary>result = 1 / max(a + b + x, floor).</summary>
    public static void Reciprocal(
        Span<double> result, ReadOnlySpan<double> a, ReadOnlySpan<double> b, double x, double floor) =>
        Map<ReciprocalOperation>(result, a, b, x, floor);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) =>
        Vector512.IsHardwareAccelerated ? Kernels<Lanes512>.Dot(a, b)
        : Vector256.IsHardwareAccelerated ? Kernels<Lanes256>.Dot(a, b)
        : Kernels<Lanes128>.Dot(a, b);

    /// <inheritdoc cref="Kernels{T}.Mix"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Mix(Span<double> result, ReadOnlySpan<double> rows, ReadOnlySpan<double> factors)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Kernels<Lanes512>.Mix(result, rows, factors);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Kernels<Lanes256>.Mix(result, rows, factors);
        }
        else
        {
            Kernels<Lanes128>.Mix(result, rows, factors);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Sum(ReadOnlySpan<double> a) =>
        Vector512.IsHardwareAccelerated ? Kernels<Lanes512>.Sum(a)
        : Vector256.IsHardwareAccelerated ? Kernels<Lanes256>.Sum(a)
        : Kernels<Lanes128>.Sum(a);

    /// <inheritdoc cref="Kernels{T}.AddShifted"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddShifted(Span<double> result, ReadOnlySpan<float> values, double shift, double scale)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Kernels<Lanes512>.AddShifted(result, values, shift, scale);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Kernels<Lanes256>.AddShifted(result, values, shift, scale);
        }
        else
        {
            Kernels<Lanes128>.AddShifted(result, values, shift, scale);
        }
    }

    public static double Length(ReadOnlySpan<double> a) => Math.Sqrt(Dot(a, a));

    /// <inheritdoc cref="Kernels{T}.ShiftedDot"/>
    public static double ShiftedDot(ReadOnlySpan<float> a, double shift, ReadOnlySpan<double> b) =>
        Vector512.IsHardwareAccelerated ? Kernels<Lanes512>.ShiftedDot(a, shift, b)
        : Vector256.IsHardwareAccelerated ? Kernels<Lanes256>.ShiftedDot(a, shift, b)
        : Kernels<Lanes128>.ShiftedDot(a, shift, b);

    /// <inheritdoc cref="Kernels{T}.Widen"/>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Widen(Span<double> result, ReadOnlySpan<float> values, ReadOnlySpan<double> shift)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Kernels<Lanes512>.Widen(result, values, shift);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Kernels<Lanes256>.Widen(result, values, shift);
        }
        else
        {
            Kernels<Lanes128>.Widen(result, values, shift);
        }
    }

    /// <inheritdoc cref="MatrixKernels{T}.AddGram"/>
    public static void AddGram(Span<double> gram, ReadOnlySpan<double> rows, int rowCount, int width)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            MatrixKernels<Lanes512>.AddGram(gram, rows, rowCount, width);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            MatrixKernels<Lanes256>.AddGram(gram, rows, rowCount, width);
        }
        else
        {
            MatrixKernels<Lanes128>.AddGram(gram, rows, rowCount, width);
        }
    }

    /// <inheritdoc cref="MatrixKernels{T}.AddCrossProducts"/>
    public static void AddCrossProducts(
        Span<double> result, ReadOnlySpan<double> columns, ReadOnlySpan<double> rows, int rowCount, int width)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            MatrixKernels<Lanes512>.AddCrossProducts(result, columns, rows, rowCount, width);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            MatrixKernels<Lanes256>.AddCrossProducts(result, columns, rows, rowCount, width);
        }
        else
        {
            MatrixKernels<Lanes128>.AddCrossProducts(result, columns, rows, rowCount, width);
        }
    }

    /// <summary>
    /// All but <see cref="AlignmentSlack"/> of the values, from one that starts a cache line. Should the collector
    /// move them, only speed is lost.
    /// </summary>
    public static unsafe Span<double> Aligned(Span<double> values)
    {
        nuint address = (nuint)Unsafe.AsPointer(ref MemoryMarshal.GetReference(values));
        return values.Slice((int)((0 - address) % CacheLine) / sizeof(double), values.Length - AlignmentSlack);
    }

    /// <summary>Asks for memory that will be needed soon, where the processor can be asked.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Prefetch<T>(ReadOnlySpan<T> values)
        where T : unmanaged
    {
        if (!Sse.IsSupported)
        {
            return;
        }

        // Not pinned: should the collector move the values, only the hint is lost.
        byte* start = (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(values));
        for (int offset = 0; offset < (values.Length * sizeof(T)) + CacheLine - 1; offset += CacheLine)
        {
            Sse.Prefetch0(start + offset);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AllFinite(ReadOnlySpan<float> values)
    {
        // x − x is 0 for a finite x and NaN for any other.
        ReadOnlySpan<Vector<float>> blocks = MemoryMarshal.Cast<float, Vector<float>>(values);
        Vector<float> differences = default;
        foreach (Vector<float> block in blocks)
        {
            differences |= block - block;
        }

        bool finite = differences == Vector<float>.Zero;
        foreach (float value in values[(blocks.Length * Vector<float>.Count)..])
        {
            finite &= float.IsFinite(value);
        }

        return finite;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Map<TOperation>(
        Span<double> result, ReadOnlySpan<double> a, ReadOnlySpan<double> b, double x, double y)
        where TOperation : struct, IElementwise
    {
        if (Vector512.IsHardwareAccelerated)
        {
            Kernels<Lanes512>.Map<TOperation>(result, a, b, x, y);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            Kernels<Lanes256>.Map<TOperation>(result, a, b, x, y);
        }
        else
        {
            Kernels<Lanes128>.Map<TOperation>(result, a, b, x, y);
        }
    }

    internal readonly struct AddScaledOperation : IElementwise
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static T Apply<T>(T result, T a, T b, T x, T y)
            where T : struct, ILanes<T> => T.MultiplyAdd(a, x, result);
    }

    internal readonly struct ScaleOperation : IElementwise
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static T Apply<T>(T result, T a, T b, T x, T y)
            where T : struct, ILanes<T> => T.MultiplyAdd(a, x, y);
    }

    internal readonly struct CombineOperation : IElementwise
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static T Apply<T>(T result, T a, T b, T x, T y)
            where T : struct, ILanes<T> => T.MultiplyAdd(a, x, b * y);
    }

    internal readonly struct MultiplyOperation : IElementwise
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static T Apply<T>(T result, T a, T b, T x, T y)
            where T : struct, ILanes<T> => a * b;
    }

    internal readonly struct AddProductOperation : IElementwise
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static T Apply<T>(T result, T a, T b, T x, T y)
            where T : struct, ILanes<T> => T.MultiplyAdd(a * x, b, result);
    }

    internal readonly struct DeviationOperation : IElementwise
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static T Apply<T>(T result, T a, T b, T x, T y)
            where T : struct, ILanes<T> => T.Max(a - b, b - a);
    }

    internal readonly struct AddDistanceOperation : IElementwise
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static T Apply<T>(T result, T a, T b, T x, T y)
            where T : struct, ILanes<T> => T.MultiplyAdd(a, x - b, result);
    }

    internal readonly struct ReciprocalOperation : IElementwise
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static T Apply<T>(T result, T a, T b, T x, T y)
            where T : struct, ILanes<T> => T.Broadcast(1) / T.Max(a + b + x, y);
    }
}
