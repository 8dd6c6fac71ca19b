namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>Turns σ²·r'V⁻¹r, the squares that the random effects leave, into σ² and a deviance.</summary>
/// <param name="Rows">N.</param>
/// <param name="SmallestVariance">The least σ² that the sums can tell from 0.</param>
/// <param name="IsKnown">Whether σ² is 1, as in a working model, or takes its likeliest value.</param>
internal sealed record Noise(double Rows, double SmallestVariance, bool IsKnown = false)
{
    // Added rather than clamped to, so that the optimum stays smooth and finite when the label is fitted exactly.
    public double Variance(double squares) => IsKnown ? 1 : (Math.Max(squares, 0) / Rows) + SmallestVariance;

    /// <summary>−2 log-likelihood, less log det B and what depends on neither β nor Q.</summary>
    public double Deviance(double squares) =>
        IsKnown ? squares : Rows * (1 + Math.Log(2 * Math.PI * Variance(squares)));

    /// <summary>The same at a given σ².</summary>
    public double Deviance(double squares, double variance) =>
        (Rows * Math.Log(2 * Math.PI * variance)) + (Math.Max(squares, 0) / variance);
}
