using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Start;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Families;

/// <summary>Maximises the Laplace approximation on some folds over Q, and at the start over the intercept too.</summary>
internal sealed class LaplaceFit
{
    /// <summary>
    /// The most that z'Qz may average. Where groups are all 0 or all 1 the likelihood hardly bounds it, and a standard
    /// deviation of 10 already spans every probability.
    /// </summary>
    public const double LargestVariance = 100;

    // Q = 0 is a stationary point, so a start has at least this share of the variance of a typical group's mean.
    private const double LeastShare = 0.05;

    private const double RoughTolerance = 1e-2;
    private const double FineTolerance = 1e-6;

    private readonly FamilyData _data;
    private readonly LaplaceLikelihood _likelihood;
    private readonly double _groupCount;
    private readonly double _plainIntercept;

    // Every label is 0, or every binary label is 1, so the likelihood has no maximum.
    private readonly bool _hasOneOutcome;

    public LaplaceFit(FamilyData data, bool[] folds, Workers workers)
    {
        (_data, _likelihood) = (data, new LaplaceLikelihood(data, folds, workers));
        bool counts = data.Distribution.Family == Family.Poisson;
        double events = 0, others = 0, weight = 0, rowCount = 0, largestOffset = data.Offsets.Take(data.RowCount).Max();
        foreach (GroupRows rows in data.GroupsOf(folds))
        {
            (_groupCount, rowCount) = (_groupCount + 1, rowCount + rows.Count);
            for (int row = rows.First; row < rows.End; row++)
            {
                weight += data.Weights[row];
                events += data.Weights[row] * data.Labels[row];
                others += data.Weights[row] * (counts ? Math.Exp(Math.Max(data.Offsets[row] - largestOffset, -500)) : 1 - data.Labels[row]);
            }
        }

        // Half a row stands in for an outcome that never occurs.
        _hasOneOutcome = events == 0 || others == 0;
        (events, others) = (events > 0 ? events : weight / rowCount / 2, others > 0 ? others : weight / rowCount / 2);
        _plainIntercept = Math.Log(events / others) - largestOffset;
        double information = counts ? events : events * others / (events + others);
        LeastVariance = Math.Min(LeastShare * _groupCount / information, 1.0 / data.Basis.Length) * data.UnitVariance;
    }

    /// <summary>A working variance that is too small to matter much, yet large enough to grow from.</summary>
    public double LeastVariance { get; }

    /// <summary>The fit of y ~ 1 + random effects, with no variance below <see cref="LeastVariance"/>.</summary>
    public (double Intercept, VarianceEstimate Variances) Start()
    {
        Matrix<double> identity = SmallMatrix.Identity(_data.Basis.Length);
        if (_hasOneOutcome)
        {
            return (_plainIntercept, new VarianceEstimate(1, identity * 0));
        }

        Optimum best = Maximize(_data.Predict(_plainIntercept, [], _data.Problem.Settings.Workers), identity * (_data.UnitVariance / 2 / identity.RowCount), withIntercept: true);
        return (_plainIntercept + best.Intercept, new VarianceEstimate(1, Raised(best.Variances.RelativeCovariance)));
    }

    /// <summary>The most likely Q for a given offset + β₀ + Xβ, from a guess. The log-likelihood lacks the labels' constants.</summary>
    public VarianceEstimate OfVariances(double[] fixedPart, Matrix<double> guess) => _hasOneOutcome
        ? new VarianceEstimate(1, guess * 0, _likelihood.Value(fixedPart, guess * 0, LaplaceLikelihood.Exact))
        : Maximize(fixedPart, guess, withIntercept: false).Variances;

    private Matrix<double> Raised(Matrix<double> covariance) =>
        SmallMatrix.Cholesky(SmallMatrix.MapEigenvalues(covariance, variance => Math.Max(variance, LeastVariance)));

    // A long step may land on the stationary point at 0 although it is no maximum. A second climb from nearby tells.
    private Optimum Maximize(double[] fixedPart, Matrix<double> guess, bool withIntercept)
    {
        Optimum first = Climb(fixedPart, Raised(guess), withIntercept ? 0 : null);
        if (SmallMatrix.Eigenvalues(first.Variances.RelativeCovariance).Min() >= LeastVariance)
        {
            return first;
        }

        Optimum second = Climb(fixedPart, Raised(first.Variances.RelativeCovariance), withIntercept ? first.Intercept : null);
        return second.Variances.LogLikelihood > first.Variances.LogLikelihood ? second : first;
    }

    private Optimum Climb(double[] fixedPart, Matrix<double> scale, double? intercept)
    {
        int q = scale.RowCount;
        (int Row, int Column)[] entries = [.. from row in Enumerable.Range(0, q) from column in Enumerable.Range(0, row + 1) select (row, column)];
        double largest = LargestVariance * _data.UnitVariance;

        Vector<double> Pack(Matrix<double> matrix, double last) =>
            Vector<double>.Build.Dense(entries.Length + (intercept is null ? 0 : 1), i => i < entries.Length ? matrix[entries[i].Row, entries[i].Column] : last);

        (Matrix<double> Factor, double Intercept) Unpack(Vector<double> point) =>
            (scale * Matrix<double>.Build.DenseOfIndexed(q, q, entries.Select((entry, i) => (entry.Row, entry.Column, point[i]))), intercept is null ? 0 : point[entries.Length]);

        (Matrix<double> factor, double shift) = Unpack(NewtonMinimizer.Minimize(
            point =>
            {
                (Matrix<double> trial, double trialShift) = Unpack(point);
                (double value, double byIntercept, Matrix<double> byFactor) = _likelihood.Differentiate(fixedPart, trialShift, trial);

                // A smooth wall keeps the search near the largest variance.
                double trace = Math.Max(Math.Pow(trial.FrobeniusNorm(), 2), largest), excess = Math.Log(trace / largest);
                return (
                    (_groupCount * excess * excess) - value,
                    Pack(scale.TransposeThisAndMultiply((trial * (4 * _groupCount * excess / trace)) - byFactor), -byIntercept));
            },
            Pack(SmallMatrix.Identity(q), intercept ?? 0),
            intercept is null ? FineTolerance : RoughTolerance));
        factor *= Math.Min(1, Math.Sqrt(largest) / factor.FrobeniusNorm());
        return new Optimum(shift, new VarianceEstimate(1, factor, _likelihood.Differentiate(fixedPart, shift, factor).Value));
    }

    private sealed record Optimum(double Intercept, VarianceEstimate Variances);
}
