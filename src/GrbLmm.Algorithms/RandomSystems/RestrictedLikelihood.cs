using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// The Gaussian likelihood with the coefficients of some columns X integrated out (REML), less ½ Σ log w.
/// </summary>
/// <param name="system">The random effects.</param>
/// <param name="products">Z' times each of the columns, which must be independent, and last times the label.</param>
/// <param name="gram">The lower triangle of their plain products, row by row.</param>
/// <param name="noise">How σ² follows. Its rows are N less the columns.</param>
internal sealed class RestrictedLikelihood(RandomSystem system, double[][] products, double[][] gram, Noise noise)
    : IVarianceLikelihood
{
    // Keeps a column's marginal squares above 0 where the random effects absorb all that rounding can tell.
    private const double LeastShare = 1e-15;

    private readonly int _count = products.Length - 1;

    // Each column less its fit on the earlier ones: u, Z' times it, its squares under M, and its weights.
    private readonly double[][] _spherical = Array.ConvertAll(products, vector => new double[vector.Length]);
    private readonly double[][] _products = Array.ConvertAll(products, vector => new double[vector.Length]);
    private readonly double[] _squares = new double[products.Length];
    private readonly double[][] _weights = new double[products.Length][];
    private VarianceEstimate _latest = new(1, SmallMatrix.Identity(1));

    public IReadOnlyList<TermBlock> Blocks => system.Blocks;

    public double Resolution => system.Resolution;

    /// <summary>The generalised least-squares coefficients at the latest evaluation.</summary>
    public double[] Coefficients => [.. _weights[_count].Take(_count).Select(weight => -weight)];

    /// <summary>The derivative of the latest deviance by log σ, with L held.</summary>
    public double ScaleGradient => 2 * (noise.Rows - (_squares[_count] / _latest.Residual));

    public VarianceEstimate At(Matrix<double> factor)
    {
        double deviance = Eliminate(factor) + noise.Deviance(_squares[_count]);
        _latest = new VarianceEstimate(noise.Variance(_squares[_count]), factor, -deviance / 2);
        return _latest;
    }

    /// <summary>Evaluates the deviance at a given σ² too.</summary>
    public double Deviance(VarianceEstimate variances)
    {
        _latest = variances;
        return Eliminate(variances.Factor) + noise.Deviance(_squares[_count], variances.Residual);
    }

    /// <summary>σ²(X'V⁻¹X)⁻¹ at the latest evaluation.</summary>
    public Matrix<double> Covariance()
    {
        Matrix<double> root = Matrix<double>.Build.Dense(
            _count, _count, (row, column) => _weights[row][column] * Math.Sqrt(_latest.Residual / _squares[row]));
        return root.TransposeThisAndMultiply(root);
    }

    public Matrix<double> Gradient()
    {
        Matrix<double> gradient = system.LogDeterminantGradient();
        for (int column = 0; column <= _count; column++)
        {
            double scale = column < _count ? _squares[column] : _latest.Residual;
            gradient -= system.ExplainedGradient(_spherical[column], _products[column]) / scale;
        }

        return gradient;
    }

    public (Matrix<double> Observed, Matrix<double> Expected) SphericalSquares()
    {
        Matrix<double> observed = system.OuterSums(_spherical[_count], _spherical[_count]) / _latest.Residual;
        for (int column = 0; column < _count; column++)
        {
            // What the uncertainty of the coefficients hides of the effects.
            observed += system.OuterSums(_spherical[column], _spherical[column]) / _squares[column];
        }

        return (observed, _latest.Factor.TransposeThisAndMultiply(system.LogDeterminantGradient()) / 2);
    }

    /// <summary>Gram–Schmidt under M. Returns log det B + log det X'MX.</summary>
    private double Eliminate(Matrix<double> factor)
    {
        double logDeterminant = system.SetFactor(factor);
        for (int column = 0; column <= _count; column++)
        {
            products[column].CopyTo(_products[column], 0);
            _squares[column] = gram[column][column] - system.Solve(_spherical[column], products[column]);
            _weights[column] = new double[_count + 1];
            _weights[column][column] = 1;
            double[] effects = system.EffectsOf(_spherical[column]);
            for (int earlier = 0; earlier < column; earlier++)
            {
                double product = Vectors.Dot(gram[column], _weights[earlier]) - system.Dot(effects, _products[earlier]);
                double multiple = product / _squares[earlier];
                _squares[column] -= multiple * product;
                Vectors.AddScaled(_spherical[column], _spherical[earlier], -multiple);
                Vectors.AddScaled(_products[column], _products[earlier], -multiple);
                Vectors.AddScaled(_weights[column], _weights[earlier], -multiple);
            }

            if (column < _count)
            {
                _squares[column] = Math.Max(_squares[column], LeastShare * gram[column][column]);
                logDeterminant += Math.Log(_squares[column]);
            }
        }

        return logDeterminant;
    }
}
