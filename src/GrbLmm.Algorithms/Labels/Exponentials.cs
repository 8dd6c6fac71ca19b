using System.Numerics;
using System.Runtime.CompilerServices;

namespace GrbLmm.Algorithms.Labels;

/// <summary>exp and log as the families need them: finite for any predictor, and accurate near 0.</summary>
internal static class Exponentials
{
    // Past these eˣ is held, so that sums of weights neither overflow nor turn subnormal.
    private const double LargestExponent = 80;
    private const double LeastExponent = -200;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Exp(Vector<double> exponent) => Vector.Exp(
        Vector.ClampNative(exponent, new Vector<double>(LeastExponent), new Vector<double>(LargestExponent)));

    /// <summary>How far an exponent lies past where <see cref="Exp"/> holds it. ℓ must go on falling there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> Excess(Vector<double> exponent) =>
        Vector.MaxNative(exponent - new Vector<double>(LargestExponent), Vector<double>.Zero);

    /// <summary>log(1 + x). The second term restores what rounding the sum lost.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Vector<double> LogOnePlus(Vector<double> x)
    {
        Vector<double> sum = Vector<double>.One + x;
        return Vector.Log(sum) + ((x - (sum - Vector<double>.One)) / sum);
    }

    /// <inheritdoc cref="LogOnePlus(Vector{double})"/>
    public static double LogOnePlus(double x)
    {
        double sum = 1 + x;
        return Math.Log(sum) + ((x - (sum - 1)) / sum);
    }

    /// <summary>x log x, which is 0 at 0.</summary>
    public static double TimesOwnLog(double x) => x > 0 ? x * Math.Log(x) : 0;
}
