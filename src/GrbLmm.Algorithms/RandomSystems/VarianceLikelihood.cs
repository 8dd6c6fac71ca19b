using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>σ², and a factor L with Q = σ²LL' in working coordinates.</summary>
internal sealed record VarianceEstimate(double Residual, Matrix<double> Factor, double LogLikelihood = double.NaN)
{
    public Matrix<double> RelativeCovariance => Factor.TransposeAndMultiply(Factor);
}

/// <summary>The likelihood as a function of L, with the fixed part held and σ² at its likeliest.</summary>
internal interface IVarianceLikelihood
{
    IReadOnlyList<TermBlock> Blocks { get; }

    /// <summary>The least change of the deviance that is worth an evaluation's time, or 0 if that is short.</summary>
    double Resolution { get; }

    /// <summary>Evaluates the likelihood. The derivatives refer to the latest call.</summary>
    VarianceEstimate At(Matrix<double> factor);

    /// <summary>The deviance's derivative by L.</summary>
    Matrix<double> Gradient();

    /// <summary>
    /// Σuu'/σ² over each term's groups, and its expectation Σ(I − B⁻¹). They are equal at the optimum.
    /// </summary>
    (Matrix<double> Observed, Matrix<double> Expected) SphericalSquares();
}
