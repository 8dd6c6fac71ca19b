using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>One triangle of a square matrix, as row-major tiles that are each contiguous.</summary>
internal sealed class TiledMatrix(int size)
{
    /// <summary>A multiple of every kernel's width, at which two tiles fit the first-level cache.</summary>
    public const int Side = 48;

    public const int Area = Side * Side;

    private readonly double[] _values = new double[TilesFor(size) * (TilesFor(size) + 1) / 2 * Area];

    /// <summary>The number of tiles along a side.</summary>
    public int TileCount { get; } = TilesFor(size);

    /// <summary>The one tile kept for the pair, in either order.</summary>
    public Span<double> this[int i, int j] =>
        _values.AsSpan(((Math.Max(i, j) * (Math.Max(i, j) + 1) / 2) + Math.Min(i, j)) * Area, Area);

    /// <summary>target += sign × left' × right.</summary>
    public static void AddProduct(
        Span<double> target, double sign, ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        if (Vector512.IsHardwareAccelerated)
        {
            AddProduct<Lanes512>(target, sign, left, right);
        }
        else if (Vector256.IsHardwareAccelerated)
        {
            AddProduct<Lanes256>(target, sign, left, right);
        }
        else
        {
            AddProduct<Lanes128>(target, sign, left, right);
        }
    }

    /// <summary>Sets a row of the upper triangle, from the tile on the diagonal on.</summary>
    public void SetRow(int row, ReadOnlySpan<double> values)
    {
        (int i, int within) = Math.DivRem(row, Side);
        for (int j = i; j < TileCount; j++)
        {
            values.Slice(j * Side, Side).CopyTo(this[i, j][(within * Side)..]);
        }
    }

    /// <summary>A whole row of a symmetric matrix, of which the upper tiles are kept.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void GetRow(int row, Span<double> values)
    {
        (int i, int within) = Math.DivRem(row, Side);
        for (int j = 0; j < i; j++)
        {
            ReadOnlySpan<double> tile = this[j, i];
            for (int k = 0; k < Side; k++)
            {
                values[(j * Side) + k] = tile[(k * Side) + within];
            }
        }

        for (int j = i; j < TileCount; j++)
        {
            this[i, j].Slice(within * Side, Side).CopyTo(values[(j * Side)..]);
        }
    }

    /// <summary>An entry of a symmetric matrix, of which the upper tiles are kept.</summary>
    public double At(int row, int column) => row > column
        ? At(column, row)
        : this[row / Side, column / Side][(row % Side * Side) + (column % Side)];

    private static int TilesFor(int size) => (size + Side - 1) / Side;

    // Four rows by three registers: twelve sums, three operands and a factor fill sixteen registers.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void AddProduct<T>(
        Span<double> target, double sign, ReadOnlySpan<double> left, ReadOnlySpan<double> right)
        where T : struct, ILanes<T>
    {
        ref double result = ref Kernels<T>.First(target, Area);
        for (int j = 0; j < Side; j += 3 * T.Count)
        {
            for (int i = 0; i < Side; i += 4)
            {
                ref double factors = ref Unsafe.Add(ref Kernels<T>.First(left, Area), i);
                ref double operands = ref Unsafe.Add(ref Kernels<T>.First(right, Area), j);
                Triple<T> first = default, second = default, third = default, fourth = default;
                for (nint at = 0; at < Area; at += Side)
                {
                    T low = T.Load(ref operands, at), middle = T.Load(ref operands, at + T.Count);
                    T high = T.Load(ref operands, at + (2 * T.Count));
                    first.Add(Unsafe.Add(ref factors, at), low, middle, high);
                    second.Add(Unsafe.Add(ref factors, at + 1), low, middle, high);
                    third.Add(Unsafe.Add(ref factors, at + 2), low, middle, high);
                    fourth.Add(Unsafe.Add(ref factors, at + 3), low, middle, high);
                }

                first.AddTo(ref result, (i * Side) + j, sign);
                second.AddTo(ref result, ((i + 1) * Side) + j, sign);
                third.AddTo(ref result, ((i + 2) * Side) + j, sign);
                fourth.AddTo(ref result, ((i + 3) * Side) + j, sign);
            }
        }
    }

    private struct Triple<T>
        where T : struct, ILanes<T>
    {
        private T _low, _middle, _high;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(double factor, T low, T middle, T high)
        {
            T factors = T.Broadcast(factor);
            _low = T.MultiplyAdd(factors, low, _low);
            _middle = T.MultiplyAdd(factors, middle, _middle);
            _high = T.MultiplyAdd(factors, high, _high);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void AddTo(ref double target, nint at, double sign)
        {
            T signs = T.Broadcast(sign);
            T.MultiplyAdd(signs, _low, T.Load(ref target, at)).Store(ref target, at);
            T.MultiplyAdd(signs, _middle, T.Load(ref target, at + T.Count)).Store(ref target, at + T.Count);
            T.MultiplyAdd(signs, _high, T.Load(ref target, at + (2 * T.Count))).Store(ref target, at + (2 * T.Count));
        }
    }
}
