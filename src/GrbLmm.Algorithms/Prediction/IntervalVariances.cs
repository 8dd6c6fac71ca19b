using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>
/// The variances behind a Gaussian model's prediction interval, which is the score ± <see cref="Quantile"/> × the root
/// of their sum. Maximum likelihood understates σ² and Q, and both are estimates, so each is scaled up by its lost
/// degrees of freedom and by the ratio of Student's quantile to the normal one.
/// </summary>
internal sealed class IntervalVariances
{
    private const double FewestDegreesOfFreedom = 1;

    // Beyond this, Student's quantile is the normal one for all purposes, and slow to find.
    private const double MostDegreesOfFreedom = 1e5;

    private readonly RandomEffects _random;
    private readonly double[] _covariance;

    public IntervalVariances(MixedModel model, UpdateRecord updates, double level)
    {
        _random = model.Random;
        double probability = (1 + level) / 2;
        Quantile = Normal.InvCDF(0, 1, probability);

        double groups = _random.Groups.Count - updates.Groups;
        double rows = model.Training.RowCount;
        double spentBetween = 1 + model.Fixed.GroupConstant.Count(variable => model.Fixed.Coefficients[variable] != 0);
        double spentWithin = Math.Max(model.Fixed.Uncertainty.DegreesOfFreedom - spentBetween, 0);
        double withinRows = Math.Max(rows - (groups * _random.Dimension), rows / (_random.Dimension + 1));
        double groupFactor = Inflation(groups, spentBetween);
        _covariance = [.. _random.Covariance.Select(entry => entry * groupFactor)];
        Residual = model.ResidualVariance * Inflation(withinRows, Math.Min(spentWithin, withinRows / 2));
        FixedFactor = groupFactor;

        double Inflation(double count, double spent)
        {
            double left = Math.Max(count - spent, FewestDegreesOfFreedom);
            double widening = StudentT.InvCDF(0, 1, Math.Min(left, MostDegreesOfFreedom), probability) / Quantile;
            return Math.Max(count / left, 1) * widening * widening;
        }
    }

    public double Quantile { get; }

    /// <summary>The noise of a new row of weight 1.</summary>
    public double Residual { get; }

    /// <summary>What to multiply an unseen group's <see cref="FixedUncertainty"/> by, since it rests on the same Q.</summary>
    public double FixedFactor { get; }

    /// <summary>The lower-triangular root of the covariance of an unseen group's effects.</summary>
    public double[] UnseenRoot() => RowMajor.Root(_covariance, _random.Dimension);

    /// <summary>The same for each known group in turn.</summary>
    public double[] KnownRoots()
    {
        int q = _random.Dimension;
        var conditional = new ConditionalCovariance(_covariance, q, Residual);
        double[] roots = new double[_random.Information.Length];
        for (int start = 0; start < roots.Length; start += q * q)
        {
            conditional.Compute(_random.Information.AsSpan(start, q * q), roots.AsSpan(start, q * q));
            RowMajor.ReplaceByRoot(roots.AsSpan(start, q * q), q);
        }

        return roots;
    }
}
