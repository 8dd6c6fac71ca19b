using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>The intercept that REML integrates out: Z'1, Σw and Σwr.</summary>
internal sealed record RestrictedMean(double[] Products, double Weight, double Total);

/// <summary>The Gaussian likelihood of given residuals r, less ½ Σ log w.</summary>
/// <param name="system">The random effects.</param>
/// <param name="products">Z'r.</param>
/// <param name="squares">r'r.</param>
/// <param name="noise">How σ² follows.</param>
internal sealed class ResidualLikelihood(RandomSystem system, double[] products, double squares, Noise noise)
    : IVarianceLikelihood
{
    private readonly double[] _spherical = new double[products.Length];
    private double[] _meanSpherical = [];
    private double[] _centered = [];
    private double _meanPrecision;
    private VarianceEstimate _latest = new(1, SmallMatrix.Identity(1));

    public IReadOnlyList<TermBlock> Blocks => system.Blocks;

    public double Resolution => system.Resolution;

    /// <summary>If set, the likelihood is the restricted one.</summary>
    public RestrictedMean? Mean { get; init; }

    public VarianceEstimate At(Matrix<double> factor)
    {
        double deviance = system.SetFactor(factor);
        double left = squares - system.Solve(_spherical, products);
        if (Mean is not null)
        {
            _meanSpherical = new double[products.Length];
            double absorbed = system.Solve(_meanSpherical, Mean.Products);
            double total = Mean.Total - system.Dot(system.EffectsOf(_spherical), Mean.Products);
            _meanPrecision = Math.Max(Mean.Weight - absorbed, 1e-15 * Mean.Weight);
            double mean = total / _meanPrecision;
            left -= mean * total;
            deviance += Math.Log(_meanPrecision);
            _centered = [.. products];
            Vectors.AddScaled(_centered, Mean.Products, -mean);
            Vectors.AddScaled(_spherical, _meanSpherical, -mean);
        }

        return _latest = new VarianceEstimate(noise.Variance(left), factor, -(deviance + noise.Deviance(left)) / 2);
    }

    /// <summary>The deviance at a given σ² too.</summary>
    public double Deviance(VarianceEstimate variances)
    {
        double logDeterminant = system.SetFactor(variances.Factor);
        return logDeterminant + noise.Deviance(squares - system.Solve(_spherical, products), variances.Residual);
    }

    public Matrix<double> Gradient()
    {
        Matrix<double> gradient =
            system.LogDeterminantGradient() - (system.ExplainedGradient(_spherical, Mean is null ? products : _centered) / _latest.Residual);
        return Mean is null
            ? gradient
            : gradient - (system.ExplainedGradient(_meanSpherical, Mean.Products) / _meanPrecision);
    }

    public (Matrix<double> Observed, Matrix<double> Expected) SphericalSquares() => (
        system.OuterSums(_spherical, _spherical) / _latest.Residual,
        _latest.Factor.TransposeThisAndMultiply(system.LogDeterminantGradient()) / 2);
}
