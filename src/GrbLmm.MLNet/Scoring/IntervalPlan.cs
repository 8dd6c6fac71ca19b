using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Prediction;
using MathNet.Numerics.Distributions;
using static GrbLmm.MLNet.Scoring.Quantity;

namespace GrbLmm.MLNet.Scoring;

/// <summary>The ends of a prediction interval: quantiles of the label when its linear predictor is normal.</summary>
internal sealed class IntervalPlan
{
    // Each variable costs a pass over the features for every row. With more, the training rows' average stands in.
    private const int MostVariablesForLeverage = 32;

    private const double Median = 0.5;

    private readonly ScoringPlan _plan;
    private readonly MixedModel _model;
    private readonly LabelFamily _family;
    private readonly double _level;
    private readonly IntervalVariances _variances;
    private readonly Quantity _variance;

    public IntervalPlan(ScoringPlan plan, GrbLmmModelParameters parameters, double level)
    {
        (_plan, _model, _family, _level) = (plan, parameters.MixedModel, parameters.MixedModel.LabelFamily, level);
        _variances = new IntervalVariances(_model, parameters.Updates, level);

        // Where all of a row's groups are known, their errors largely cancel, since the data pin down their sum.
        // Each term's variance with the others held then adds up to about the right total, and the marginal ones do
        // not.
        Quantity marginal = EffectVariance(term => term.Information);
        Quantity held = plan.Terms.Count == 1 ? marginal : EffectVariance(term => term.OwnInformation);
        _variance = IfLess(
            Sum(plan.Terms.Select(term => term.IsKnown)),
            plan.Terms.Count,
            marginal + (_variances.FixedFactor * Leverage()),
            held + _model.Fixed.Uncertainty.KnownGroupVariance);
    }

    /// <param name="side">−1 for the lower end, 1 for the upper.</param>
    public Quantity End(int side)
    {
        double probability = (1 + (side * _level)) / 2;
        if (_family.LinkKind == LinkKind.Identity)
        {
            return _plan.Predictor + (Normal.InvCDF(0, 1, probability) * Sqrt(_variances.Residual + _variance));
        }

        Quantity amount = Amount(probability);
        if (!_family.IsCount)
        {
            return amount;
        }

        // A count is Poisson around the amount. On the scale of roots, the distances from the median that each source
        // of noise would give alone are added as squares (Zou and Donner's method of variance estimates recovery).
        SmoothTerm poissonMedian = IntervalQuantiles.OfPoissonRoot(Median);
        Quantity middle = Sqrt(Amount(Median));
        Quantity center = ScoringPlan.Curve(poissonMedian, middle);
        Quantity byAmount = ScoringPlan.Curve(poissonMedian, Sqrt(amount)) - center;
        Quantity byPoisson = ScoringPlan.Curve(IntervalQuantiles.OfPoissonRoot(probability), middle) - center;
        Quantity root = center + (side * Sqrt(Square(byAmount) + Square(byPoisson)));
        return IfLess(root, 0, 0, Floor(Square(root)));
    }

    // A quantile of exp(η), times the gamma noise of a family that has a dispersion.
    private Quantity Amount(double probability) => ScoringPlan.BoundedExp(_plan.Predictor + (_family.HasDispersion
        ? ScoringPlan.Curve(IntervalQuantiles.OfLogGamma(_family.Dispersion, probability), Sqrt(_variance))
        : Normal.InvCDF(0, 1, probability) * Sqrt(_variance)));

    private Quantity EffectVariance(Func<RandomEffects, double[]> informationOf) =>
        Sum(_plan.Terms.Select((term, index) => term.Variance(
            _variances.KnownRoots(index, informationOf(_model.Terms[index])), _variances.UnseenRoot(index))));

    // u'LL'u for u = [1, variables − means], one linear function of the variables per column of L.
    private Quantity Leverage()
    {
        FixedEffects effects = _model.Fixed;
        (int[] variables, double[] covariance) = (effects.Uncertainty.Variables, effects.Uncertainty.Covariance);
        if (covariance.Length == 0 || variables.Length > MostVariablesForLeverage || effects.SmoothTerms.Count > 0)
        {
            return effects.Uncertainty.NewGroupVariance;
        }

        int size = variables.Length + 1;
        double[] root = RowMajor.Root(covariance, size);
        return Sum(Enumerable.Range(0, size).Select(column =>
        {
            double[] coefficients = new double[effects.Coefficients.Length];
            for (int row = 1; row < size; row++)
            {
                coefficients[variables[row - 1]] = root[(row * size) + column];
            }

            return Square(_plan.LinearIn(root[column] - Vectors.Dot(coefficients, effects.Means), coefficients));
        }));
    }
}
