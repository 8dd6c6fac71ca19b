using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Model;

/// <summary>A standard deviation with the ends of its 95% profile-likelihood interval.</summary>
internal readonly record struct DeviationInterval(double Estimate, double Lower, double Upper);

/// <summary>Unshrunk estimates of some coefficients, on the data's own scale, with their uncertainty.</summary>
internal sealed record InferenceRecord
{
    /// <summary>Stands for the intercept among the <see cref="Variables"/>.</summary>
    public const int Intercept = -1;

    /// <summary>
    /// How many parameters the model has, if it is a maximum-likelihood fit without selection. Else 0.
    /// </summary>
    public int ParameterCount { get; init; }

    /// <summary>Ascending. One that repeats others has the estimate 0 and no variance.</summary>
    public int[] Variables { get; init; } = [];

    /// <summary>The further variables that double selection adjusted for, ascending.</summary>
    public int[] Controls { get; init; } = [];

    public double[] Estimates { get; init; } = [];

    /// <summary>The estimates' covariance, row-major.</summary>
    public double[] Covariance { get; init; } = [];

    /// <summary>
    /// How <see cref="Covariance"/> changes with one standard error of each of the variance parameters, taken in
    /// uncorrelated coordinates. Empty for Wald inference, which takes the covariance as known.
    /// </summary>
    public double[][] Sensitivities { get; init; } = [];

    /// <summary>
    /// Each term's effects in turn, then a Gaussian label's residual. Empty if they are not identified.
    /// </summary>
    public DeviationInterval[] Deviations { get; init; } = [];

    /// <summary>A weighted sum of the estimates, with Satterthwaite's degrees of freedom.</summary>
    public (double Estimate, double Variance, double DegreesOfFreedom) Contrast(double[] weights)
    {
        int[] used = [.. Enumerable.Range(0, weights.Length).Where(position => weights[position] != 0)];
        double Form(double[] matrix) =>
            used.Sum(row => weights[row] * Vectors.Dot(weights, matrix.AsSpan(row * weights.Length)));

        double variance = Form(Covariance);
        double relativeVariance = Sensitivities.Sum(sensitivity => Math.Pow(Form(sensitivity) / variance, 2));
        return (Vectors.Dot(weights, Estimates), variance, 2 / relativeVariance);
    }

    /// <summary>The same for fewer variables, under new numbers.</summary>
    /// <param name="numberOf">A variable's new number, or null to leave it out.</param>
    public InferenceRecord Renumbered(Func<int, int?> numberOf)
    {
        int size = Variables.Length;
        int[] kept = [.. Enumerable.Range(0, size).Where(position => numberOf(Variables[position]) is not null)];
        double[] Part(double[] matrix) =>
            [.. from row in kept from column in kept select matrix[(row * size) + column]];
        return this with
        {
            Variables = [.. Variables.Select(numberOf).OfType<int>()],
            Controls = [.. Controls.Select(numberOf).OfType<int>()],
            Estimates = Array.ConvertAll(kept, position => Estimates[position]),
            Covariance = Part(Covariance),
            Sensitivities = Array.ConvertAll(Sensitivities, Part),
        };
    }
}
