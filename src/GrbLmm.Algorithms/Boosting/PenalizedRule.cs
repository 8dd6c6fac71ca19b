using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>Follows the gradient of the penalised likelihood, with EM variances, and so ends at the maximum-likelihood fit.</summary>
internal sealed class PenalizedRule : UpdateRule
{
    public override double Decay => 1;

    public override bool CorrectsByCovariance => true;

    public override ReadOnlySpan<double> Target(ReadOnlySpan<double> products, ReadOnlySpan<double> effects, SymmetricBatch information, Span<double> scratch) =>
        products;

    public override void UpdateVariances(BoostingPath path)
    {
        ReadOnlySpan<double> shrinkageSum = path.RandomStep.ShrinkageSum;
        UpdateCovariance(path, shrinkageSum);

        // Kᵢ(Aᵢ + Λ) = I, so Σ tr(KᵢAᵢ) needs no pass over the groups.
        double spent = (path.Set.Units.GroupCount * path.Variances.Dimension) - Vectors.Dot(shrinkageSum, path.RandomStep.Penalty);
        path.Variances.Residual = (path.ResidualSquares + (path.Variances.Residual * spent)) / path.Set.RowCount;
    }
}
