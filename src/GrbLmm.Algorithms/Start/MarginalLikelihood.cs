using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Start;

/// <summary>
/// The pieces of the likelihood with γ integrated out, for Q/σ² = LL'. With Bᵢ = I + L'AᵢL nothing inverts Q, so a
/// singular one is an ordinary case.
/// </summary>
internal sealed class MarginalLikelihood(UnitSelection units)
{
    private readonly int _q = units.Table.Dimension;
    private readonly int _length = units.Table.Length;
    private readonly double[] _identity = SmallMatrix.Identity(units.Table.Dimension).ToRowMajorArray();
    private readonly SymmetricBatch _inverses = new(units.Table.Dimension, units.Table.Length);
    private readonly double[] _informationTimesFactor = new double[units.Table.Dimension * units.Table.EffectCount];
    private readonly double[] _scratch = new double[units.Table.EffectCount];
    private Matrix<double> _factor = SmallMatrix.Identity(units.Table.Dimension);
    private double[]? _spherical;

    /// <summary>Sets L and returns Σ log det Bᵢ.</summary>
    public double SetFactor(Matrix<double> factor)
    {
        _factor = factor;
        for (int a = 0; a < _q; a++)
        {
            for (int b = 0; b < _q; b++)
            {
                Span<double> product = InformationTimesFactor(a, b);
                Vectors.Scale(product, units.Table.Information[a, 0], factor[0, b]);
                for (int k = 1; k < _q; k++)
                {
                    Vectors.AddScaled(product, units.Table.Information[a, k], factor[k, b]);
                }
            }
        }

        for (int a = 0; a < _q; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                Vectors.Scale(_inverses[a, b], InformationTimesFactor(0, b), factor[0, a]);
                for (int k = 1; k < _q; k++)
                {
                    Vectors.AddScaled(_inverses[a, b], InformationTimesFactor(k, b), factor[k, a]);
                }
            }
        }

        Span<double> determinants = Component(_scratch, 0);
        _inverses.Invert(_inverses, _identity, units.Exclusion, smallestPivot: 1, determinants);
        double logDeterminant = 0;
        for (int unit = 0; unit < _length; unit++)
        {
            logDeterminant -= units.Counts[unit] != 0 ? units.Counts[unit] * Math.Log(determinants[unit]) : 0;
        }

        return logDeterminant;
    }

    /// <summary>Writes the spherical effects uᵢ = Bᵢ⁻¹L'tᵢ for tᵢ = Zᵢ'rᵢ, and returns the part of r'r that they explain.</summary>
    public double Solve(Span<double> spherical, ReadOnlySpan<double> products)
    {
        Transform(_scratch, products, transposed: true);
        _inverses.Multiply(spherical, _scratch);
        return units.Table.Dot(spherical, _scratch);
    }

    /// <summary>The part of r's that the spherical effects of r explain, given Zᵢ'sᵢ.</summary>
    public double Explained(ReadOnlySpan<double> spherical, ReadOnlySpan<double> otherProducts)
    {
        Transform(_scratch, otherProducts, transposed: true);
        return units.Table.Dot(spherical, _scratch);
    }

    /// <summary>−2 log-likelihood, less Σ log w, of residuals given as Zᵢ'rᵢ and r'r.</summary>
    public double Deviance(VarianceEstimate variances, ReadOnlySpan<double> products, double squares, long rowCount)
    {
        double logDeterminant = SetFactor(variances.Factor);
        double unexplained = Math.Max(0, squares - Solve(_spherical ??= new double[_scratch.Length], products));
        return logDeterminant + (rowCount * Math.Log(2 * Math.PI * variances.Residual)) + (unexplained / variances.Residual);
    }

    /// <summary>The best linear predictions Kᵢtᵢ.</summary>
    public double[] Effects(ReadOnlySpan<double> products)
    {
        double[] spherical = new double[_scratch.Length], effects = new double[_scratch.Length];
        Solve(spherical, products);
        Transform(effects, spherical, transposed: false);
        return effects;
    }

    /// <summary>The derivative of Σ log det Bᵢ by L.</summary>
    public Matrix<double> LogDeterminantGradient()
    {
        Matrix<double> gradient = Matrix<double>.Build.Dense(_q, _q);
        Span<double> counted = Component(_scratch, 0);
        for (int k = 0; k < _q; k++)
        {
            for (int b = 0; b < _q; b++)
            {
                Vectors.Multiply(counted, _inverses[k, b], units.Counts);
                for (int a = 0; a < _q; a++)
                {
                    gradient[a, b] += 2 * Vectors.Dot(counted, InformationTimesFactor(a, k));
                }
            }
        }

        return gradient;
    }

    /// <summary>The derivative by L of what <see cref="Solve"/> returned.</summary>
    public Matrix<double> ExplainedGradient(double[] spherical, ReadOnlySpan<double> products)
    {
        products.CopyTo(_scratch);
        for (int a = 0; a < _q; a++)
        {
            for (int k = 0; k < _q; k++)
            {
                Vectors.AddProduct(Component(_scratch, a), InformationTimesFactor(a, k), Component(spherical, k), -1);
            }
        }

        return Matrix<double>.Build.Dense(_q, _q, (a, b) => 2 * units.Table.Dot(Component(_scratch, a), Component(spherical, b)));
    }

    /// <summary>The mean over groups of E(uu' | y)/σ², by which an EM step scales L.</summary>
    public Matrix<double> SecondMoment(double[] spherical, double residualVariance)
    {
        double[] conditional = new double[_q * _q];
        _inverses.Sum(conditional, units.Counts);
        return Matrix<double>.Build.Dense(_q, _q, (a, b) =>
            (conditional[(a * _q) + b] + (units.Table.Dot(Component(spherical, a), Component(spherical, b)) / residualVariance)) / units.GroupCount);
    }

    private void Transform(double[] result, ReadOnlySpan<double> vectors, bool transposed)
    {
        Array.Clear(result);
        for (int a = 0; a < _q; a++)
        {
            for (int k = 0; k < _q; k++)
            {
                if ((transposed ? _factor[k, a] : _factor[a, k]) is double entry and not 0)
                {
                    Vectors.AddScaled(Component(result, a), vectors[(k * _length)..], entry);
                }
            }
        }
    }

    private Span<double> InformationTimesFactor(int a, int b) => Component(_informationTimesFactor, (a * _q) + b);

    private Span<double> Component(double[] batch, int index) => batch.AsSpan(index * _length, _length);
}
