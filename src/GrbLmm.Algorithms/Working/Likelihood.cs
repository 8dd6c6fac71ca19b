using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Working;

/// <summary>The label's marginal likelihood, as a working model around any fit.</summary>
internal abstract class Likelihood
{
    public abstract Noise Noise { get; }

    /// <summary>What each column of the working models has had subtracted.</summary>
    public abstract double[] Shift { get; }

    /// <summary>Whether one working model is exact for all β.</summary>
    public abstract bool IsQuadratic { get; }

    /// <summary>How far the deviance may fall before the working model is renewed.</summary>
    public abstract double RenewalDrop { get; }

    /// <inheritdoc cref="IVarianceLikelihood.Resolution"/>
    public abstract double Resolution { get; }

    /// <summary>The intercept to start from.</summary>
    public abstract double FirstIntercept { get; }

    /// <summary>Moves the variances to their likeliest for a residual, and gives the working model there.</summary>
    /// <param name="residual">The label less the fixed part.</param>
    /// <param name="previous">Where the search for the variances starts, if there is such a place.</param>
    /// <param name="tolerance">How much deviance the variances may leave; 0 for none.</param>
    public abstract Expansion Expand(Combination residual, Expansion? previous, double tolerance);

    /// <summary>As much of the step from an expansion's fit to another as does improve the likelihood.</summary>
    public virtual Combination SafeStep(Expansion from, Combination to) => to;

    /// <summary>
    /// The best predictions of γ at an expansion's own fit, and the system over all cells that lays them out.
    /// </summary>
    public abstract (RandomSystem System, double[] Effects) Effects(Expansion expansion);

    protected static VarianceEstimate Fit(VarianceFit fit, Matrix<double> guess, double tolerance)
    {
        // Scoring does not reach a variance of exactly 0, which shows in a deviance from about here.
        const double Rough = 2e-3;
        return tolerance >= Rough ? fit.Approach(guess, tolerance) : fit.Maximize(guess);
    }
}
