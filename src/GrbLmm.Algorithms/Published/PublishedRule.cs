using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Published;

/// <summary>The algorithm of Griesbach, Säfken and Waldmann, as their R package runs it.</summary>
internal sealed class PublishedRule : UpdateRule
{
    public override double Decay => 0;

    public override bool CorrectsByCovariance => false;

    public override ReadOnlySpan<double> Target(
        ReadOnlySpan<double> products, ReadOnlySpan<double> effects, SymmetricBatch information, Span<double> scratch)
    {
        information.Multiply(scratch, effects);
        Vectors.Combine(scratch, products, 1, scratch, -1);
        return scratch;
    }

    // The R package gives the intercept a prior of variance 1 there, though not in the start itself.
    public override double HatInterceptRidge(double startVariance) => startVariance;

    public override void UpdateVariances(BoostingPath path)
    {
        double total = path.Residuals.Total;
        double centeredSquares = path.ResidualSquares - (total * total / path.Set.Weight);
        path.Variances.Residual = centeredSquares / Math.Max(1, path.Set.RowCount - 1);
        path.RandomStep.SumShrinkage(path.Variances);
        UpdateCovariance(path, path.RandomStep.ShrinkageSum);
    }
}
