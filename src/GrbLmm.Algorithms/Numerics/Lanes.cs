using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GrbLmm.Algorithms.Numerics;

/// <summary>AVX-512.</summary>
internal readonly struct Lanes512(Vector512<double> lanes) : ILanes<Lanes512>
{
    private readonly Vector512<double> _value = lanes;

    public static int Count => 8;

    public static Lanes512 operator +(Lanes512 left, Lanes512 right) => new(left._value + right._value);

    public static Lanes512 operator -(Lanes512 left, Lanes512 right) => new(left._value - right._value);

    public static Lanes512 operator *(Lanes512 left, Lanes512 right) => new(left._value * right._value);

    public static Lanes512 operator /(Lanes512 left, Lanes512 right) => new(left._value / right._value);

    public static Lanes512 Broadcast(double value) => new(Vector512.Create(value));

    public static Lanes512 Load(ref double source, nint offset) => new(Vector512.LoadUnsafe(ref source, (nuint)offset));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes512 Widen(ref float source, nint offset) =>
        new(Vector512.WidenLower(Vector256.LoadUnsafe(ref source, (nuint)offset).ToVector512Unsafe()));

    public static Lanes512 MultiplyAdd(Lanes512 left, Lanes512 right, Lanes512 addend) =>
        new(Vector512.MultiplyAddEstimate(left._value, right._value, addend._value));

    public static Lanes512 Max(Lanes512 left, Lanes512 right) => new(Vector512.MaxNative(left._value, right._value));

    public void Store(ref double destination, nint offset) => _value.StoreUnsafe(ref destination, (nuint)offset);

    public double Sum() => Vector512.Sum(_value);
}

/// <summary>AVX2.</summary>
internal readonly struct Lanes256(Vector256<double> lanes) : ILanes<Lanes256>
{
    private readonly Vector256<double> _value = lanes;

    public static int Count => 4;

    public static Lanes256 operator +(Lanes256 left, Lanes256 right) => new(left._value + right._value);

    public static Lanes256 operator -(Lanes256 left, Lanes256 right) => new(left._value - right._value);

    public static Lanes256 operator *(Lanes256 left, Lanes256 right) => new(left._value * right._value);

    public static Lanes256 operator /(Lanes256 left, Lanes256 right) => new(left._value / right._value);

    public static Lanes256 Broadcast(double value) => new(Vector256.Create(value));

    public static Lanes256 Load(ref double source, nint offset) => new(Vector256.LoadUnsafe(ref source, (nuint)offset));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes256 Widen(ref float source, nint offset) =>
        new(Vector256.WidenLower(Vector128.LoadUnsafe(ref source, (nuint)offset).ToVector256Unsafe()));

    public static Lanes256 MultiplyAdd(Lanes256 left, Lanes256 right, Lanes256 addend) =>
        new(Vector256.MultiplyAddEstimate(left._value, right._value, addend._value));

    public static Lanes256 Max(Lanes256 left, Lanes256 right) => new(Vector256.MaxNative(left._value, right._value));

    public void Store(ref double destination, nint offset) => _value.StoreUnsafe(ref destination, (nuint)offset);

    public double Sum() => Vector256.Sum(_value);
}

/// <summary>ARM and SSE.</summary>
internal readonly struct Lanes128(Vector128<double> lanes) : ILanes<Lanes128>
{
    private readonly Vector128<double> _value = lanes;

    public static int Count => 2;

    public static Lanes128 operator +(Lanes128 left, Lanes128 right) => new(left._value + right._value);

    public static Lanes128 operator -(Lanes128 left, Lanes128 right) => new(left._value - right._value);

    public static Lanes128 operator *(Lanes128 left, Lanes128 right) => new(left._value * right._value);

    public static Lanes128 operator /(Lanes128 left, Lanes128 right) => new(left._value / right._value);

    public static Lanes128 Broadcast(double value) => new(Vector128.Create(value));

    public static Lanes128 Load(ref double source, nint offset) => new(Vector128.LoadUnsafe(ref source, (nuint)offset));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes128 Widen(ref float source, nint offset) =>
        new(Vector128.Create(Unsafe.Add(ref source, offset), (double)Unsafe.Add(ref source, offset + 1)));

    public static Lanes128 MultiplyAdd(Lanes128 left, Lanes128 right, Lanes128 addend) =>
        new(Vector128.MultiplyAddEstimate(left._value, right._value, addend._value));

    public static Lanes128 Max(Lanes128 left, Lanes128 right) => new(Vector128.MaxNative(left._value, right._value));

    public void Store(ref double destination, nint offset) => _value.StoreUnsafe(ref destination, (nuint)offset);

    public double Sum() => Vector128.Sum(_value);
}

/// <summary>One double, for the tail of a loop.</summary>
internal readonly struct Lanes64(double lanes) : ILanes<Lanes64>
{
    private readonly double _value = lanes;

    public static int Count => 1;

    public static Lanes64 operator +(Lanes64 left, Lanes64 right) => new(left._value + right._value);

    public static Lanes64 operator -(Lanes64 left, Lanes64 right) => new(left._value - right._value);

    public static Lanes64 operator *(Lanes64 left, Lanes64 right) => new(left._value * right._value);

    public static Lanes64 operator /(Lanes64 left, Lanes64 right) => new(left._value / right._value);

    public static Lanes64 Broadcast(double value) => new(value);

    public static Lanes64 Load(ref double source, nint offset) => new(Unsafe.Add(ref source, offset));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Lanes64 Widen(ref float source, nint offset) =>
        new(Unsafe.Add(ref source, offset));

    public static Lanes64 MultiplyAdd(Lanes64 left, Lanes64 right, Lanes64 addend) =>
        new(double.MultiplyAddEstimate(left._value, right._value, addend._value));

    public static Lanes64 Max(Lanes64 left, Lanes64 right) => new(double.MaxNative(left._value, right._value));

    public void Store(ref double destination, nint offset) => Unsafe.Add(ref destination, offset) = _value;

    public double Sum() => _value;
}
