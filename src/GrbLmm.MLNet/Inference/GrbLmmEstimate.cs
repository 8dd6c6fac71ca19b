using MathNet.Numerics.Distributions;
using static System.FormattableString;

namespace GrbLmm.MLNet;

/// <summary>An unshrunk estimate of a coefficient or a contrast, on the scale of the linear predictor.</summary>
public sealed class GrbLmmEstimate
{
    internal const double DefaultLevel = 0.95;

    // From here on Student's quantiles are the normal ones to six digits.
    private const double ManyDegreesOfFreedom = 1e7;

    internal GrbLmmEstimate(string name, double estimate, double standardError, double degreesOfFreedom, double level)
    {
        (Name, Estimate, StandardError, DegreesOfFreedom, Level) = (name, estimate, standardError, degreesOfFreedom, level);
        double quantile = Quantile((1 + level) / 2, degreesOfFreedom);
        (Lower, Upper) = (estimate - (quantile * standardError), estimate + (quantile * standardError));
    }

    /// <summary>The feature's name, "(Intercept)", or a contrast written out.</summary>
    public string Name { get; }

    /// <summary>The estimate, at the centre of the interval.</summary>
    public double Estimate { get; }

    /// <summary>Its standard error.</summary>
    public double StandardError { get; }

    /// <summary>Satterthwaite's for a Gaussian label. Otherwise +∞, since the interval is a normal one.</summary>
    public double DegreesOfFreedom { get; }

    /// <summary>The confidence level of the interval: 0.95, unless <see cref="AtLevel"/> set another.</summary>
    public double Level { get; }

    /// <summary>The lower end of the confidence interval.</summary>
    public double Lower { get; }

    /// <summary>The upper end of the confidence interval.</summary>
    public double Upper { get; }

    /// <summary>The same estimate with an interval of another confidence level.</summary>
    /// <param name="level">Between 0 and 1, such as 0.9.</param>
    public GrbLmmEstimate AtLevel(double level) => level is > 0 and < 1
        ? new GrbLmmEstimate(Name, Estimate, StandardError, DegreesOfFreedom, level)
        : throw new ArgumentOutOfRangeException(nameof(level), level, "The level must be between 0 and 1, such as 0.9.");

    /// <summary>The name, the estimate and its interval.</summary>
    public override string ToString() => Invariant($"{Name}: {Estimate:G4} ({100 * Level:G4}% interval {Lower:G4} to {Upper:G4})");

    private static double Quantile(double probability, double degreesOfFreedom) => degreesOfFreedom < ManyDegreesOfFreedom
        ? StudentT.InvCDF(0, 1, degreesOfFreedom, probability)
        : Normal.InvCDF(0, 1, probability);
}
