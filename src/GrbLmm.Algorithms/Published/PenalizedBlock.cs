using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;
using MathNet.Numerics.RootFinding;

namespace GrbLmm.Algorithms.Published;

/// <summary>
/// Variables that compete as one, penalised by default to the one degree of freedom that a single feature has. Those
/// are tr(2H − H²) for the hat matrix H, which is what the block can expect to gain from noise of variance 1.
/// </summary>
/// <remarks>
/// The penalty is λ√G for the Gram matrix G. It shrinks the same directions most as a ridge does, such as rare levels
/// and rough waves, but a ridge holds them back so much that boosting needs several times the iterations for no better
/// fit.
/// </remarks>
internal sealed class PenalizedBlock(int[] variables, double degreesOfFreedom = 1)
{
    private const double Collinear = 1e-11;
    private const double PenaltyAccuracy = 1e-12;

    /// <summary>
    /// S = (G + penalty)⁻¹ for the variables' centred Gram matrix G, both row-major. G may be singular.
    /// </summary>
    public double[] Smoother(double[] centeredGram)
    {
        int size = variables.Length;
        double[] smoother = new double[size * size];
        int[] varying = [.. Enumerable.Range(0, size).Where(i => centeredGram[i * (size + 1)] > 0)];
        if (varying.Length == 0 || degreesOfFreedom == 0)
        {
            return smoother;
        }

        double scale = varying.Max(i => centeredGram[i * (size + 1)]);
        double Scaled(int i, int j) => centeredGram[(varying[Math.Max(i, j)] * size) + varying[Math.Min(i, j)]] / scale;
        Evd<double> gram =
            Matrix<double>.Build.Dense(varying.Length, varying.Length, Scaled).Evd(Symmetricity.Symmetric);
        double[] values = [.. gram.EigenValues.Select(value => value.Real > Collinear ? value.Real : 0)];
        double penalty = PenaltyFor([.. values.Where(value => value > 0).Select(Math.Sqrt)]);
        double Factor(double value) => value > 0 ? Shrinkage(Math.Sqrt(value), penalty) / (value * scale) : 0;
        Matrix<double> factors = Matrix<double>.Build.DiagonalOfDiagonalArray(Array.ConvertAll(values, Factor));
        Matrix<double> inverse = (gram.EigenVectors * factors).TransposeAndMultiply(gram.EigenVectors);
        foreach ((int i, int j, double entry) in inverse.EnumerateIndexed())
        {
            smoother[(varying[i] * size) + varying[j]] = entry;
        }

        return smoother;
    }

    private static double Shrinkage(double strength, double penalty) => strength / (strength + penalty);

    private static double DegreesOfFreedomAt(double[] strengths, double penalty) =>
        strengths.Sum(strength => 1 - Math.Pow(1 - Shrinkage(strength, penalty), 2));

    private double PenaltyFor(double[] strengths)
    {
        if (strengths.Length <= degreesOfFreedom)
        {
            return 0;
        }

        return Math.Exp(Bisection.FindRoot(
            logarithm => DegreesOfFreedomAt(strengths, Math.Exp(logarithm)) - degreesOfFreedom,
            Math.Log(strengths.Min() / strengths.Length),
            Math.Log(2 * strengths.Sum()),
            PenaltyAccuracy));
    }
}
