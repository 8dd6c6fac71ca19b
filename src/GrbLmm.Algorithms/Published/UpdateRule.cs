using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Published;

/// <summary>How γ, σ² and Q move in an iteration: γ ← γ + ν(C(K·target) − <see cref="Decay"/>·γ).</summary>
internal abstract class UpdateRule
{
    public abstract double Decay { get; }

    /// <summary>
    /// Whether the correction measures distance by Q⁻¹, or plainly in the variables' own coordinates.
    /// </summary>
    public abstract bool CorrectsByCovariance { get; }

    /// <summary>What Kᵢ is applied to, given Zᵢ'rᵢ. It must be linear, for the sake of the hat matrix.</summary>
    public abstract ReadOnlySpan<double> Target(
        ReadOnlySpan<double> products, ReadOnlySpan<double> effects, SymmetricBatch information, Span<double> scratch);

    public abstract void UpdateVariances(BoostingPath path);

    /// <summary>What the start's hat matrix adds to the intercept's precision, given the start's σ².</summary>
    public virtual double HatInterceptRidge(double startVariance) => 0;

    /// <summary>Q ← mean(σ²Kᵢ + γᵢγᵢ').</summary>
    protected static void UpdateCovariance(BoostingPath path, ReadOnlySpan<double> shrinkageSum)
    {
        double share = 1 / path.Set.Units.GroupCount;
        Variances variances = path.Variances;
        Vectors.Combine(
            variances.Covariance, shrinkageSum, share * variances.Residual, path.RandomStep.EffectSquares, share);
    }
}
