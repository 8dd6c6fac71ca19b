using System.Runtime.CompilerServices;

namespace GrbLmm.Algorithms.Numerics;

/// <inheritdoc cref="IGroupKernels"/>
internal sealed class GroupKernels<T, TSize> : IGroupKernels
    where T : struct, ILanes<T>
    where TSize : struct, ISize
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Solve(
        Span<double> result,
        Span<double> inverseSum,
        SymmetricBatch source,
        ReadOnlySpan<double> shift,
        ReadOnlySpan<double> exclusion,
        double smallestPivot,
        ReadOnlySpan<double> counts,
        ReadOnlySpan<double> target)
    {
        int q = TSize.Value;
        int n = source.Length;
        ref double a = ref Kernels<T>.First(source.Entries, q * (q + 1) / 2 * n);
        ref double excluded = ref Kernels<T>.First(exclusion, n), count = ref Kernels<T>.First(counts, n);
        ref double t = ref Kernels<T>.First(target, q * n), s = ref Kernels<T>.First(result, q * n);
        ref double l = ref Kernels<T>.First(shift, q * q);
        T one = T.Broadcast(1), floor = T.Broadcast(smallestPivot);
        T sum00 = default, sum10 = default, sum11 = default, sum20 = default, sum21 = default, sum22 = default;
        for (nint i = 0; i < n; i += T.Count)
        {
            // The inverse grows by a row and a column at a time. An excluded unit's pivots are infinite, so it gets 0.
            T infinite = T.Load(ref excluded, i), weight = T.Load(ref count, i), t0 = T.Load(ref t, i);
            T pivot = one / T.Max(T.Load(ref a, i) + infinite + T.Broadcast(l), floor), k00 = pivot, s0 = pivot * t0;
            if (TSize.Value > 1)
            {
                T m10 = T.Load(ref a, n + i) + Entry(ref l, 1, 0), v = k00 * m10;
                T k11 = one / T.Max(T.Load(ref a, (2 * n) + i) + Entry(ref l, 1, 1) - (v * m10) + infinite, floor);
                T k10 = default(T) - (v * k11);
                T s1 = k11 * (T.Load(ref t, n + i) - (v * t0));
                k00 -= v * k10;
                s0 -= v * s1;
                if (TSize.Value > 2)
                {
                    T m20 = T.Load(ref a, (3 * n) + i) + Entry(ref l, 2, 0);
                    T m21 = T.Load(ref a, (4 * n) + i) + Entry(ref l, 2, 1);

                    // By substitution, which stays accurate where the inverse so far has large entries that cancel.
                    T rest = m21 - (v * m20), v1 = k11 * rest, first = pivot * m20, v0 = first - (v * v1);
                    T m22 = T.Load(ref a, (5 * n) + i) + Entry(ref l, 2, 2);
                    T k22 = one / T.Max(m22 - (first * m20) - (v1 * rest) + infinite, floor);
                    T k20 = default(T) - (v0 * k22), k21 = default(T) - (v1 * k22);
                    T s2 = k22 * (T.Load(ref t, (2 * n) + i) - (v0 * t0) - (v1 * T.Load(ref t, n + i)));
                    k00 -= v0 * k20;
                    k10 -= v1 * k20;
                    k11 -= v1 * k21;
                    s0 -= v0 * s2;
                    s1 -= v1 * s2;
                    s2.Store(ref s, (2 * n) + i);
                    sum20 = T.MultiplyAdd(weight, k20, sum20);
                    sum21 = T.MultiplyAdd(weight, k21, sum21);
                    sum22 = T.MultiplyAdd(weight, k22, sum22);
                }

                s1.Store(ref s, n + i);
                sum10 = T.MultiplyAdd(weight, k10, sum10);
                sum11 = T.MultiplyAdd(weight, k11, sum11);
            }

            s0.Store(ref s, i);
            sum00 = T.MultiplyAdd(weight, k00, sum00);
        }

        Unpack(inverseSum, [sum00.Sum(), sum10.Sum(), sum11.Sum(), sum20.Sum(), sum21.Sum(), sum22.Sum()]);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Moved, double Explained) Move(
        Span<double> effects,
        Span<double> outerSum,
        ReadOnlySpan<double> goal,
        double rate,
        double decay,
        SymmetricBatch source,
        ReadOnlySpan<double> products,
        ReadOnlySpan<double> signs)
    {
        int q = TSize.Value;
        int n = source.Length;
        ref double a = ref Kernels<T>.First(source.Entries, q * (q + 1) / 2 * n), sign = ref Kernels<T>.First(signs, n);
        ref double g = ref Kernels<T>.First(effects, q * n), s = ref Kernels<T>.First(goal, q * n);
        ref double t = ref Kernels<T>.First(products, q * n);
        T toGoal = T.Broadcast(rate), toZero = T.Broadcast(-rate * decay), moved = default, explained = default;
        T sum00 = default, sum10 = default, sum11 = default, sum20 = default, sum21 = default, sum22 = default;
        for (nint i = 0; i < n; i += T.Count)
        {
            T g0 = Step(ref g, ref s, i, toGoal, toZero, ref moved);
            T signed = TSize.Value > 1 ? g0 : g0 * T.Load(ref sign, i);
            T t0 = T.Load(ref t, i);
            explained = T.MultiplyAdd(signed, t0 + t0 - (T.Load(ref a, i) * g0), explained);
            sum00 = T.MultiplyAdd(signed, g0, sum00);
            if (TSize.Value > 1)
            {
                T g1 = Step(ref g, ref s, n + i, toGoal, toZero, ref moved);
                T t1 = T.Load(ref t, n + i) - (T.Load(ref a, n + i) * g0);
                explained = T.MultiplyAdd(g1, t1 + t1 - (T.Load(ref a, (2 * n) + i) * g1), explained);
                sum10 = T.MultiplyAdd(g1, g0, sum10);
                sum11 = T.MultiplyAdd(g1, g1, sum11);
                if (TSize.Value > 2)
                {
                    T g2 = Step(ref g, ref s, (2 * n) + i, toGoal, toZero, ref moved);
                    T t2 = T.Load(ref t, (2 * n) + i)
                        - (T.Load(ref a, (3 * n) + i) * g0)
                        - (T.Load(ref a, (4 * n) + i) * g1);
                    explained = T.MultiplyAdd(g2, t2 + t2 - (T.Load(ref a, (5 * n) + i) * g2), explained);
                    sum20 = T.MultiplyAdd(g2, g0, sum20);
                    sum21 = T.MultiplyAdd(g2, g1, sum21);
                    sum22 = T.MultiplyAdd(g2, g2, sum22);
                }
            }
        }

        Unpack(outerSum, [sum00.Sum(), sum10.Sum(), sum11.Sum(), sum20.Sum(), sum21.Sum(), sum22.Sum()]);
        return (moved.Sum(), explained.Sum());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Step(ref double effects, ref double goal, nint at, T toGoal, T toZero, ref T moved)
    {
        T effect = T.Load(ref effects, at), change = T.MultiplyAdd(T.Load(ref goal, at), toGoal, effect * toZero);
        moved = T.MultiplyAdd(change, change, moved);
        effect += change;
        effect.Store(ref effects, at);
        return effect;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static T Entry(ref double matrix, int row, int column) =>
        T.Broadcast(Unsafe.Add(ref matrix, (row * TSize.Value) + column));

    private static void Unpack(Span<double> matrix, ReadOnlySpan<double> lower)
    {
        for (int row = 0, entry = 0; row < TSize.Value; row++)
        {
            for (int column = 0; column <= row; column++)
            {
                matrix[(row * TSize.Value) + column] = lower[entry];
                matrix[(column * TSize.Value) + row] = lower[entry];
                entry++;
            }
        }
    }
}
