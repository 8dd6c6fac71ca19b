using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Published;

/// <summary>σ² and Q as they move along a path, in working coordinates.</summary>
internal sealed class Variances(VarianceEstimate start, double smallestResidual)
{
    private const double Ridge = 1e-13;

    private double _residual = start.Residual;

    public int Dimension { get; } = start.Factor.RowCount;

    /// <summary>σ².</summary>
    public double Residual
    {
        get => _residual;
        set => _residual = Math.Max(value, smallestResidual);
    }

    /// <summary>Q, row-major.</summary>
    public double[] Covariance { get; } = (start.RelativeCovariance * start.Residual).ToRowMajorArray();

    /// <summary>Writes Λ = σ²Q⁻¹, with a ridge too small to matter unless Q is singular.</summary>
    public void Penalty(Span<double> penalty)
    {
        double largest = 1;
        for (int entry = 0; entry < penalty.Length; entry++)
        {
            penalty[entry] = Covariance[entry] / Residual;
            largest = Math.Max(largest, penalty[entry]);
        }

        for (int entry = 0; entry < penalty.Length; entry += Dimension + 1)
        {
            penalty[entry] += Ridge * largest;
        }

        SmallMatrix.Invert(penalty, Dimension, collinear: 0);
    }

    public VarianceEstimate Snapshot() =>
        new(Residual, SmallMatrix.Cholesky(SmallMatrix.Square(Covariance, Dimension) / Residual));
}
