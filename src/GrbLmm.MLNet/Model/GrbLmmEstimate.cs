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
        (Name, Estimate, StandardError) = (name, estimate, standardError);
        (DegreesOfFreedom, Level) = (degreesOfFreedom, level);
        double quantile = Quantile((1 - level) / 2, degreesOfFreedom);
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
        : throw new ArgumentOutOfRangeException(
            nameof(level), level, "The level must be between 0 and 1, such as 0.9.");

    /// <summary>The name, the estimate and its interval.</summary>
    public override string ToString() =>
        Invariant($"{Name}: {Estimate:G4} ({100 * Level:G4}% interval {Lower:G4} to {Upper:G4})");

    // By bisection on the logarithm, since MathNet's own search stops at 800, which one degree of freedom can exceed.
    private static double Quantile(double tail, double degreesOfFreedom)
    {
        const double Widest = 50;
        const double Precision = 1e-10;
        if (degreesOfFreedom >= ManyDegreesOfFreedom)
        {
            return -Normal.InvCDF(0, 1, tail);
        }

        (double low, double high) = (-Widest, Widest);
        while (high - low > Precision)
        {
            double middle = (low + high) / 2;
            bool isShort = StudentT.CDF(0, 1, degreesOfFreedom, -Math.Exp(middle)) > tail;
            (low, high) = isShort ? (middle, high) : (low, middle);
        }

        return Math.Exp(high);
    }
}
