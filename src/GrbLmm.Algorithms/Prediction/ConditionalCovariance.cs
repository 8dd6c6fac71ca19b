using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>
/// (Zᵢ'WᵢZᵢ / σ² + Q⁻¹)⁻¹, the covariance of a group's effects given its rows. With Q = LL' it is computed as
/// L(I + L'Zᵢ'WᵢZᵢL / σ²)⁻¹L', which holds for a singular Q too. An instance serves one thread.
/// </summary>
internal sealed class ConditionalCovariance
{
    // When the label was fitted exactly, these floors on σ² keep the inner matrix finite and its 1s above rounding.
    private const double LeastResidualVariance = 1e-100;
    private const double LeastShareOfGroupVariance = 1e-11;

    private readonly int _q;
    private readonly double _residualVariance;
    private readonly double[] _root;
    private readonly double[] _rootTransposed;
    private readonly double[] _inner;
    private readonly double[] _half;

    public ConditionalCovariance(ReadOnlySpan<double> covariance, int q, double residualVariance)
    {
        _q = q;
        _residualVariance = Math.Max(residualVariance, LeastResidualVariance);
        _root = RowMajor.Root(covariance, q);
        _rootTransposed = [.. Enumerable.Range(0, q * q).Select(entry => _root[(entry % q * q) + (entry / q)])];
        _inner = new double[q * q];
        _half = new double[q * q];
    }

    public ConditionalCovariance(MixedModel model, RandomEffects term)
        : this(term.Covariance, term.Dimension, NoiseOf(model))
    {
    }

    /// <summary>For Q = I and σ² = 1.</summary>
    public static ConditionalCovariance OfUnitPrior(int q) =>
        new([.. Enumerable.Range(0, q * q).Select(entry => entry % (q + 1) == 0 ? 1.0 : 0)], q, residualVariance: 1);

    /// <summary>A model's σ², kept above 0.</summary>
    public static double NoiseOf(MixedModel model) => Math.Max(
        Math.Max(model.ResidualVariance, LeastResidualVariance),
        LeastShareOfGroupVariance * model.Training.RandomVariance);

    /// <summary>Writes the row-major covariance of a group with the given Zᵢ'WᵢZᵢ, perhaps over that.</summary>
    public void Compute(ReadOnlySpan<double> information, Span<double> result)
    {
        Multiply(_rootTransposed, information, _half);
        Multiply(_half, _rootTransposed, _inner);
        for (int entry = 0; entry < _inner.Length; entry++)
        {
            _inner[entry] = (_inner[entry] / _residualVariance) + (entry % (_q + 1) == 0 ? 1 : 0);
        }

        RowMajor.ReplaceByRoot(_inner, _q);
        _root.CopyTo(_half, 0);
        for (int row = 0; row < _q; row++)
        {
            // The pivots are at least 1, but rounding can lose that beside huge entries.
            _inner[row * (_q + 1)] = Math.Max(_inner[row * (_q + 1)], 1);
        }

        for (int row = 0; row < _q; row++)
        {
            RowMajor.SolveLower(_inner, _half.AsSpan(row * _q, _q));
        }

        Multiply(_half, _half, result);
    }

    // result = left × right'.
    private void Multiply(ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> result)
    {
        for (int row = 0; row < _q; row++)
        {
            for (int column = 0; column < _q; column++)
            {
                result[(row * _q) + column] = Vectors.Dot(left.Slice(row * _q, _q), right.Slice(column * _q, _q));
            }
        }
    }
}
