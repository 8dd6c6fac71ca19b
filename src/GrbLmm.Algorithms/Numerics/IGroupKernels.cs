using System.Runtime.Intrinsics;

namespace GrbLmm.Algorithms.Numerics;

/// <summary>
/// An iteration's work on the groups in two passes, for up to three effects. Done operation by operation, it waits for
/// memory. Batches are laid out as in <see cref="SymmetricBatch"/>, and their length is a multiple of 8.
/// </summary>
internal interface IGroupKernels
{
    /// <summary>The kernels for a number of effects, or null if it is too large.</summary>
    static IGroupKernels? For(int size) =>
        Vector512.IsHardwareAccelerated ? For<Lanes512>(size)
        : Vector256.IsHardwareAccelerated ? For<Lanes256>(size)
        : For<Lanes128>(size);

    static IGroupKernels? For<T>(int size)
        where T : struct, ILanes<T> => size switch
        {
            1 => new GroupKernels<T, One>(),
            2 => new GroupKernels<T, Two>(),
            3 => new GroupKernels<T, Three>(),
            _ => null,
        };

    /// <summary>
    /// With Kᵢ as <see cref="SymmetricBatch.Invert"/> gives it, writes Kᵢ·targetᵢ and the row-major Σ countᵢ·Kᵢ.
    /// </summary>
    void Solve(
        Span<double> result,
        Span<double> inverseSum,
        SymmetricBatch source,
        ReadOnlySpan<double> shift,
        ReadOnlySpan<double> exclusion,
        double smallestPivot,
        ReadOnlySpan<double> counts,
        ReadOnlySpan<double> target);

    /// <summary>
    /// Adds rate·(goal − decay·γ) to γ, and writes the row-major Σγγ'. The signs weigh the sums of a single effect.
    /// </summary>
    /// <returns>The plain squared length of the change, and Σ(2γ'·products − γ'·source·γ).</returns>
    (double Moved, double Explained) Move(
        Span<double> effects,
        Span<double> outerSum,
        ReadOnlySpan<double> goal,
        double rate,
        double decay,
        SymmetricBatch source,
        ReadOnlySpan<double> products,
        ReadOnlySpan<double> signs);

    private readonly struct One : ISize
    {
        public static int Value => 1;
    }

    private readonly struct Two : ISize
    {
        public static int Value => 2;
    }

    private readonly struct Three : ISize
    {
        public static int Value => 3;
    }
}

/// <summary>A number that the compiler knows, so that it drops the code for larger ones.</summary>
internal interface ISize
{
    static abstract int Value { get; }
}
