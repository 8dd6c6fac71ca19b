using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>The Gaussian likelihood of given residuals r, less ½ Σ log w.</summary>
/// <param name="system">The random effects.</param>
/// <param name="products">Z'r.</param>
/// <param name="squares">r'r.</param>
/// <param name="noise">How σ² follows.</param>
internal sealed class ResidualLikelihood(RandomSystem system, double[] products, double squares, Noise noise)
    : IVarianceLikelihood
{
    private readonly double[] _spherical = new double[products.Length];
    private VarianceEstimate _latest = new(1, SmallMatrix.Identity(1));

    public IReadOnlyList<TermBlock> Blocks => system.Blocks;

    public double Resolution => system.Resolution;

    public VarianceEstimate At(Matrix<double> factor)
    {
        double deviance = system.SetFactor(factor);
        double left = squares - system.Solve(_spherical, products);
        _latest = new VarianceEstimate(noise.Variance(left), factor, -(deviance + noise.Deviance(left)) / 2);
        return _latest;
    }

    /// <summary>The deviance at a given σ² too.</summary>
    public double Deviance(VarianceEstimate variances)
    {
        double logDeterminant = system.SetFactor(variances.Factor);
        return logDeterminant + noise.Deviance(squares - system.Solve(_spherical, products), variances.Residual);
    }

    public Matrix<double> Gradient() =>
        system.LogDeterminantGradient() - (system.ExplainedGradient(_spherical, products) / _latest.Residual);

    public (Matrix<double> Observed, Matrix<double> Expected) SphericalSquares() => (
        system.OuterSums(_spherical, _spherical) / _latest.Residual,
        _latest.Factor.TransposeThisAndMultiply(system.LogDeterminantGradient()) / 2);
}
