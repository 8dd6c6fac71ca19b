using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>A term's place in the block-diagonal matrices of all terms, and its number of groups.</summary>
internal readonly record struct TermBlock(int Start, int Dimension, double GroupCount)
{
    public Matrix<double> Of(Matrix<double> all) => all.SubMatrix(Start, Dimension, Start, Dimension);
}

/// <summary>
/// The random effects at given variances Q/σ² = LL', with L block-diagonal by term. Nothing inverts Q, since all goes
/// through the spherical effects u, with γ = Lu, and B = I + L'Z'ZL. So a singular Q is an ordinary case.
/// </summary>
/// <remarks>
/// A vector by cell holds, cell after cell, a value for each member of the statistics' random basis. A vector by effect
/// is laid out as the system likes. An instance serves one thread.
/// </remarks>
internal abstract class RandomSystem
{
    public abstract IReadOnlyList<TermBlock> Blocks { get; }

    /// <summary>The length of a vector by effect.</summary>
    public abstract int Length { get; }

    /// <summary>The least change of the deviance that is worth the system's time, or 0 if it is quick.</summary>
    public virtual double Resolution => 0;

    /// <summary>Sets L and returns log det B.</summary>
    public abstract double SetFactor(Matrix<double> factor);

    /// <summary>Z'r by effect, from r's products by cell.</summary>
    public abstract double[] Gather(ReadOnlySpan<double> byCell);

    /// <summary>Zγ as coefficients by cell.</summary>
    public abstract double[] Scatter(ReadOnlySpan<double> effects);

    /// <summary>Writes u = B⁻¹L'Z'r for given Z'r, and returns the part of r'r that it explains.</summary>
    public abstract double Solve(Span<double> spherical, ReadOnlySpan<double> products);

    /// <summary>γ = Lu.</summary>
    public abstract double[] EffectsOf(ReadOnlySpan<double> spherical);

    /// <summary>Z'Zγ.</summary>
    public abstract double[] InformationTimes(ReadOnlySpan<double> effects);

    /// <summary>The sum over all effects of a product.</summary>
    public abstract double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b);

    /// <summary>Term by term, the sum over groups of aᵢbᵢ'.</summary>
    public abstract Matrix<double> OuterSums(double[] a, double[] b);

    /// <summary>The derivative of log det B by L.</summary>
    public abstract Matrix<double> LogDeterminantGradient();

    /// <summary>Cell after cell, LB⁻¹L' in the cell's basis, row-major.</summary>
    public abstract double[] CellCovariances();

    /// <summary>One term's part of a vector by effect: all groups' first values, then all second ones.</summary>
    public abstract double[] PartOf(int term, double[] byEffect);

    /// <summary>The best linear predictions of γ, for given Z'r.</summary>
    public double[] Effects(ReadOnlySpan<double> products)
    {
        double[] spherical = new double[Length];
        Solve(spherical, products);
        return EffectsOf(spherical);
    }

    /// <summary>The derivative by L of what <see cref="Solve"/> returned.</summary>
    public Matrix<double> ExplainedGradient(double[] spherical, ReadOnlySpan<double> products)
    {
        double[] scores = InformationTimes(EffectsOf(spherical));
        Vectors.Combine(scores, products, 2, scores, -2);
        return OuterSums(scores, spherical);
    }
}
