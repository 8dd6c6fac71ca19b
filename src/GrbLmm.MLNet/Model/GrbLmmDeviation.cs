using GrbLmm.Algorithms.Model;
using static System.FormattableString;

namespace GrbLmm.MLNet;

/// <summary>
/// The standard deviation of a random effect or of the residuals, with its 95% profile-likelihood interval. The squares
/// are the variance and its interval.
/// </summary>
public sealed class GrbLmmDeviation
{
    internal GrbLmmDeviation(string? groupName, string effectName, DeviationInterval interval) =>
        (GroupName, EffectName, (Estimate, Lower, Upper)) = (groupName, effectName, interval);

    /// <summary>The term's <see cref="GrbLmmTermParameters.GroupName"/>, or null for the residuals.</summary>
    public string? GroupName { get; }

    /// <summary>One of the term's <see cref="GrbLmmTermParameters.EffectNames"/>, or "Residual".</summary>
    public string EffectName { get; }

    /// <summary>The estimate, by REML for a Gaussian label.</summary>
    public double Estimate { get; }

    /// <summary>The lower end. It is exactly 0 if the data can do without the effect.</summary>
    public double Lower { get; }

    /// <summary>The upper end.</summary>
    public double Upper { get; }

    internal string Name => GroupName is null ? EffectName : $"{EffectName} | {GroupName}";

    /// <summary>The effect, the estimate and its interval.</summary>
    public override string ToString() => Invariant($"{Name}: {Estimate:G4} (95% interval {Lower:G4} to {Upper:G4})");
}
