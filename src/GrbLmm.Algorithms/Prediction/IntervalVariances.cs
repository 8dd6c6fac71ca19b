using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>
/// The variances behind a prediction interval. Maximum likelihood understates σ² and each Q, and all are estimates, so
/// each is scaled up by its lost degrees of freedom and by the ratio of Student's quantile to the normal one.
/// </summary>
internal sealed class IntervalVariances
{
    private const double FewestDegreesOfFreedom = 1;

    // Beyond this, Student's quantile is the normal one for all purposes, and slow to find.
    private const double MostDegreesOfFreedom = 1e5;

    private readonly IReadOnlyList<RandomEffects> _terms;
    private readonly double _probability;
    private readonly double[] _factors;

    public IntervalVariances(MixedModel model, UpdateRecord updates, double level)
    {
        (_terms, _probability) = (model.Terms, (1 + level) / 2);
        FixedEffects effects = model.Fixed;
        double[] groups = [.. _terms.Select((term, index) => term.Groups.Count - updates.GroupsAddedTo(index))];
        double spentBetween = 1 + effects.GroupConstant.Count(variable => effects.Coefficients[variable] != 0);
        _factors = [.. groups.Select((count, term) => Inflation(count, term == 0 ? spentBetween : 1))];

        double rows = model.Training.RowCount;
        double effectCount = _terms.Zip(groups, (term, count) => term.Dimension * count).Sum();
        double withinRows = Math.Max(rows - effectCount, rows / (_terms.Sum(term => term.Dimension) + 1));
        double spentWithin = Math.Clamp(effects.Uncertainty.DegreesOfFreedom - spentBetween, 0, withinRows / 2);
        Residual = model.Family == Family.Gaussian ? model.ResidualVariance * Inflation(withinRows, spentWithin) : 1;

        // Each term counts as much as it adds to the variance of the intercept.
        double[] shares = [.. _terms.Zip(groups, (term, count) => term.MeanVariance / count)];
        FixedFactor = shares.Sum() > 0 ? Vectors.Dot(shares, _factors) / shares.Sum() : _factors[0];
    }

    /// <summary>The noise of a new row of weight 1. It is 1 outside the Gaussian family.</summary>
    public double Residual { get; }

    /// <summary>The factor for an unseen group's <see cref="FixedUncertainty"/>, which rests on the same Q.</summary>
    public double FixedFactor { get; }

    /// <summary>The lower-triangular root of the covariance of an unseen group's effects.</summary>
    public double[] UnseenRoot(int term) => RowMajor.Root(Covariance(term), _terms[term].Dimension);

    /// <summary>The same for each known group in turn, given its information.</summary>
    public double[] KnownRoots(int term, double[] information)
    {
        int q = _terms[term].Dimension;
        var conditional = new ConditionalCovariance(Covariance(term), q, Residual);
        double[] roots = new double[information.Length];
        for (int start = 0; start < roots.Length; start += q * q)
        {
            conditional.Compute(information.AsSpan(start, q * q), roots.AsSpan(start, q * q));
            RowMajor.ReplaceByRoot(roots.AsSpan(start, q * q), q);
        }

        return roots;
    }

    private double[] Covariance(int term) => [.. _terms[term].Covariance.Select(entry => entry * _factors[term])];

    private double Inflation(double count, double spent)
    {
        double left = Math.Max(count - spent, FewestDegreesOfFreedom);
        double student = StudentT.InvCDF(0, 1, Math.Min(left, MostDegreesOfFreedom), _probability);
        double widening = student / Normal.InvCDF(0, 1, _probability);
        return Math.Max(count / left, 1) * widening * widening;
    }
}
