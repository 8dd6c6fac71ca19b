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
    public static void Map<TOperation>(
        Span<double> result, ReadOnlySpan<double> a, ReadOnlySpan<double> b, double x, double y)
        where TOperation : struct, IElementwise
    {
        ref double r = ref First(result, result.Length);
        ref double left = ref First(a, result.Length), right = ref First(b, result.Length);
        nint i = MapWhole<T, TOperation>(ref r, ref left, ref right, 0, result.Length, x, y);

        // Rows are often short, so that the tail counts.
        if (T.Count > Lanes256.Count)
        {
            i = MapWhole<Lanes256, TOperation>(ref r, ref left, ref right, i, result.Length, x, y);
        }

        MapWhole<Lanes64, TOperation>(ref r, ref left, ref right, i, result.Length, x, y);
    }

    /// <summary>result = Σ factor·row, over rows of its length that come one after another.</summary>
    [MethodImpl(Hot)]
    public static void Mix(Span<double> result, ReadOnlySpan<double> rows, ReadOnlySpan<double> factors)
    {
        ref double r = ref First(result, result.Length), first = ref First(rows, factors.Length * result.Length);
        nint i = MixWhole<T>(ref r, ref first, factors, 0, result.Length);
        if (T.Count > Lanes256.Count)
        {
            i = MixWhole<Lanes256>(ref r, ref first, factors, i, result.Length);
        }

        MixWhole<Lanes64>(ref r, ref first, factors, i, result.Length);
    }

    [MethodImpl(Hot)]
    public static double Sum(ReadOnlySpan<double> a)
    {
        ref double values = ref First(a, a.Length);
        T s0 = default, s1 = default;
        nint i = 0;
        for (nint last = a.Length - (2 * T.Count); i <= last; i += 2 * T.Count)
        {
            s0 += T.Load(ref values, i);
            s1 += T.Load(ref values, i + T.Count);
        }

        double sum = (s0 + s1).Sum();
        for (; i < a.Length; i++)
        {
            sum += Unsafe.Add(ref values, i);
        }

        return sum;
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

        for (nint last = a.Length - T.Count; i <= last; i += T.Count)
        {
            s0 = T.MultiplyAdd(T.Widen(ref left, i) - shifts, T.Load(ref right, i), s0);
        }

        double sum = (s0 + s1 + (s2 + s3)).Sum();
        for (; i < a.Length; i++)
        {
            sum += (Unsafe.Add(ref left, i) - shift) * Unsafe.Add(ref right, i);
        }

        return sum;
    }

    /// <summary>result += scale·(values − shift), as far as the values go.</summary>
    [MethodImpl(Hot)]
    public static void AddShifted(Span<double> result, ReadOnlySpan<float> values, double shift, double scale)
    {
        ref float source = ref MemoryMarshal.GetReference(values);
        ref double r = ref First(result, values.Length);
        T shifts = T.Broadcast(shift), scales = T.Broadcast(scale);
        nint i = 0;
        for (nint last = values.Length - T.Count; i <= last; i += T.Count)
        {
            T.MultiplyAdd(T.Widen(ref source, i) - shifts, scales, T.Load(ref r, i)).Store(ref r, i);
        }

        for (; i < values.Length; i++)
        {
            double shifted = Unsafe.Add(ref source, i) - shift;
            Unsafe.Add(ref r, i) = double.MultiplyAddEstimate(shifted, scale, Unsafe.Add(ref r, i));
        }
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

        if (T.Count > Lanes256.Count && i + Lanes256.Count <= values.Length)
        {
            (Lanes256.Widen(ref source, i) - Lanes256.Load(ref shifts, i)).Store(ref r, i);
            i += Lanes256.Count;
        }

        for (; i < values.Length; i++)
        {
            Unsafe.Add(ref r, i) = Unsafe.Add(ref source, i) - Unsafe.Add(ref shifts, i);
        }
    }

    // Goes on from an index while whole registers are left, and returns the index after them.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint MapWhole<TLanes, TOperation>(
        ref double result, ref double a, ref double b, nint i, nint length, double x, double y)
        where TLanes : struct, ILanes<TLanes>
        where TOperation : struct, IElementwise
    {
        TLanes xs = TLanes.Broadcast(x), ys = TLanes.Broadcast(y);
        for (nint last = length - TLanes.Count; i <= last; i += TLanes.Count)
        {
            TLanes value = TOperation.Apply(
                TLanes.Load(ref result, i), TLanes.Load(ref a, i), TLanes.Load(ref b, i), xs, ys);
            value.Store(ref result, i);
        }

        return i;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint MixWhole<TLanes>(
        ref double result, ref double rows, ReadOnlySpan<double> factors, nint i, nint length)
        where TLanes : struct, ILanes<TLanes>
    {
        for (nint last = length - TLanes.Count; i <= last; i += TLanes.Count)
        {
            TLanes sum = default;
            for (int row = 0; row < factors.Length; row++)
            {
                TLanes values = TLanes.Load(ref rows, (row * length) + i);
                sum = TLanes.MultiplyAdd(values, TLanes.Broadcast(factors[row]), sum);
            }

            sum.Store(ref result, i);
        }

        return i;
    }

    // Slicing checks the length once, so that the loops need not.
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ref double First(ReadOnlySpan<double> values, int length) =>
        ref MemoryMarshal.GetReference(values[..length]);
}
