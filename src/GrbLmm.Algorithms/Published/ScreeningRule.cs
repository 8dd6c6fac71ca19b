using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Published;

/// <summary>
/// The <see cref="Screen"/>'s rule. It keeps γ shrunk and takes EM variances, so that σ² is a fair measure of noise.
/// </summary>
internal sealed class ScreeningRule : UpdateRule
{
    public override double Decay => 1;

    public override bool CorrectsByCovariance => true;

    public override ReadOnlySpan<double> Target(
        ReadOnlySpan<double> products,
        ReadOnlySpan<double> effects,
        SymmetricBatch information,
        Span<double> scratch) => products;

    public override void UpdateVariances(BoostingPath path)
    {
        ReadOnlySpan<double> shrinkageSum = path.RandomStep.ShrinkageSum;
        UpdateCovariance(path, shrinkageSum);

        // Kᵢ(Aᵢ + Λ) = I, so Σ tr(KᵢAᵢ) needs no pass over the groups.
        double effectCount = path.Set.Units.GroupCount * path.Variances.Dimension;
        double spent = effectCount - Vectors.Dot(shrinkageSum, path.RandomStep.Penalty);
        path.Variances.Residual = (path.ResidualSquares + (path.Variances.Residual * spent)) / path.Set.RowCount;
    }
}
