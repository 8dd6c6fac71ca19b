using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Families;

/// <summary>The penalized rule on a <see cref="WorkingModel"/>: σ² stays 1, and Q ← mean(Kᵢ + γᵢγᵢ' − δᵢδᵢ').</summary>
/// <param name="skewProducts">Σδδ' over the training groups.</param>
/// <param name="largestTrace">The bound on the trace of Q.</param>
internal sealed class LaplaceRule(double[] skewProducts, double largestTrace) : UpdateRule
{
    private readonly double[] _before = new double[skewProducts.Length];
    private readonly double[] _scratch = new double[skewProducts.Length];

    public override double Decay => 1;

    public override bool CorrectsByCovariance => true;

    public override ReadOnlySpan<double> Target(ReadOnlySpan<double> products, ReadOnlySpan<double> effects, SymmetricBatch information, Span<double> scratch) =>
        products;

    public override void UpdateVariances(BoostingPath path)
    {
        int q = path.Variances.Dimension;
        double[] covariance = path.Variances.Covariance;
        covariance.CopyTo(_before, 0);
        Vectors.Combine(_scratch, path.RandomStep.ShrinkageSum, 1, skewProducts, -1);
        UpdateCovariance(path, _scratch);

        // δ belongs to the Q of the working model. Should it outweigh the rest, Q waits for the next one.
        covariance.CopyTo(_scratch, 0);
        RowMajor.ReplaceByRoot(_scratch, q);
        double trace = 0;
        for (int entry = 0; entry < covariance.Length; entry += q + 1)
        {
            trace += covariance[entry];
            if (!(_scratch[entry] > 0))
            {
                _before.CopyTo(covariance, 0);
                return;
            }
        }

        Vectors.Scale(covariance, covariance, Math.Min(1, largestTrace / trace));
    }
}
