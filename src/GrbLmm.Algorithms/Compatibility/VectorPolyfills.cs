using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.Arm;
using System.Runtime.Intrinsics.X86;

namespace GrbLmm.Algorithms.Compatibility;

/// <summary>For .NET 8, the vector operations of later versions, in terms of what it has.</summary>
internal static class VectorPolyfills
{
    extension(Vector512)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector512<double> MultiplyAddEstimate(
            Vector512<double> left, Vector512<double> right, Vector512<double> addend) =>
            Avx512F.IsSupported ? Avx512F.FusedMultiplyAdd(left, right, addend) : (left * right) + addend;

        public static Vector512<double> MaxNative(Vector512<double> left, Vector512<double> right) =>
            Vector512.Max(left, right);
    }

    extension(Vector256)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector256<double> MultiplyAddEstimate(
            Vector256<double> left, Vector256<double> right, Vector256<double> addend) =>
            Fma.IsSupported ? Fma.MultiplyAdd(left, right, addend) : (left * right) + addend;

        public static Vector256<double> MaxNative(Vector256<double> left, Vector256<double> right) =>
            Vector256.Max(left, right);
    }

    extension(Vector128)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static Vector128<double> MultiplyAddEstimate(
            Vector128<double> left, Vector128<double> right, Vector128<double> addend) =>
            Fma.IsSupported ? Fma.MultiplyAdd(left, right, addend)
            : AdvSimd.Arm64.IsSupported ? AdvSimd.Arm64.FusedMultiplyAdd(addend, left, right)
            : (left * right) + addend;

        public static Vector128<double> MaxNative(Vector128<double> left, Vector128<double> right) =>
            Vector128.Max(left, right);
    }

    extension(Vector)
    {
        public static Vector<T> MaxNative<T>(Vector<T> left, Vector<T> right) => Vector.Max(left, right);

        public static Vector<T> ClampNative<T>(Vector<T> value, Vector<T> min, Vector<T> max) =>
            Vector.Min(Vector.Max(value, min), max);

        public static Vector<double> Exp(Vector<double> values) => EachLane(values, Math.Exp);

        public static Vector<double> Log(Vector<double> values) => EachLane(values, Math.Log);
    }

    extension(double)
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public static double MultiplyAddEstimate(double left, double right, double addend) =>
            Fma.IsSupported || AdvSimd.Arm64.IsSupported
                ? Math.FusedMultiplyAdd(left, right, addend)
                : (left * right) + addend;

        public static double MaxNative(double left, double right) => left > right ? left : right;
    }

    private static Vector<double> EachLane(Vector<double> values, Func<double, double> function)
    {
        Span<double> results = stackalloc double[Vector<double>.Count];
        for (int lane = 0; lane < results.Length; lane++)
        {
            results[lane] = function(values[lane]);
        }

        return new Vector<double>(results);
    }
}
