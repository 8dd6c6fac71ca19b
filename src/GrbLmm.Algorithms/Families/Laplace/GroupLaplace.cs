using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Families;

/// <summary>
/// The Laplace approximation for one group at a time: ℓ(η) − u'u/2 − log det B/2 at the mode, where γ = Lu, Q = LL',
/// A = Z'WZ and B = I + L'AL. Nothing inverts Q, so a singular one is an ordinary case. An instance serves one thread.
/// </summary>
internal sealed class GroupLaplace
{
    private const int MostSteps = 500;

    // A small fit would be over before tiered compilation had optimised these methods.
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private readonly FamilyData _data;
    private readonly int _q;
    private readonly double[] _factor, _transposed, _toSpherical;
    private readonly double[] _information, _informationTimesFactor, _inner, _inverse, _half, _covariance;
    private readonly double[] _spherical, _score, _step, _extents, _skewScore, _skewSpherical, _skew, _work;
    private readonly double[] _predictors, _scores, _curvatures, _skews, _scratch;
    private GroupRows _rows;
    private double _lastGain;

    /// <param name="data">The rows.</param>
    /// <param name="factor">L, row-major.</param>
    /// <param name="toSpherical">An approximate inverse of L, which turns an earlier mode into a start.</param>
    /// <param name="mostRows">The size of the largest group.</param>
    public GroupLaplace(FamilyData data, double[] factor, double[] toSpherical, int mostRows)
    {
        (_data, _q, _factor, _toSpherical) = (data, data.Basis.Length, factor, toSpherical);
        _transposed = [.. factor.Select((_, entry) => factor[(entry % _q * _q) + (entry / _q)])];
        (_information, _informationTimesFactor, _inner, _inverse, _half, _covariance) = (Square(), Square(), Square(), Square(), Square(), Square());
        (_spherical, _score, _step, _extents, _skewScore, _skewSpherical, _skew, _work) = (Short(), Short(), Short(), Short(), Short(), Short(), Short(), Short());
        (_predictors, _scores, _curvatures, _skews, _scratch) = (Long(), Long(), Long(), Long(), Long());

        double[] Square() => new double[_q * _q];
        double[] Short() => new double[_q];
        double[] Long() => new double[mostRows + LabelDistribution.Padding];
    }

    /// <summary>η by row; after <see cref="Differentiate"/> it includes z'<see cref="Skew"/>.</summary>
    public Span<double> Predictors => _predictors.AsSpan(0, _rows.Count);

    /// <summary>w(y − μ) by row; after <see cref="Differentiate"/>, the whole approximation's derivative by the row's fixed part.</summary>
    public Span<double> Scores => _scores.AsSpan(0, _rows.Count);

    /// <summary>W by row.</summary>
    public Span<double> Curvatures => _curvatures.AsSpan(0, _rows.Count);

    /// <summary>δ, by which the skewness of the likelihood moves the mean of γ away from its mode.</summary>
    public ReadOnlySpan<double> Skew => _skew;

    /// <summary>Moves <paramref name="mode"/> until no row's η would change by more than the tolerance.</summary>
    /// <param name="rows">The group.</param>
    /// <param name="fixedPart">offset + β₀ + Xβ, from the group's first row on.</param>
    /// <param name="intercept">What to add to it.</param>
    /// <param name="mode">γ: a start, and then the mode.</param>
    /// <param name="tolerance">The last step is taken to first order, so the error of the scores is the square of this.</param>
    [MethodImpl(Hot)]
    public void FindMode(GroupRows rows, ReadOnlySpan<double> fixedPart, double intercept, Span<double> mode, double tolerance)
    {
        _rows = rows;
        for (int a = 0; a < _q; a++)
        {
            _extents[a] = a == 0 && _data.Problem.Settings.RandomIntercept ? Math.Abs(Z(0)[0]) : LargestSize(Z(a));
        }

        Multiply(_toSpherical, mode, _spherical);
        double length = double.PositiveInfinity;
        for (int step = 0; step < MostSteps && length > tolerance; step++)
        {
            Multiply(_factor, _spherical, mode);
            Vectors.Scale(Predictors, fixedPart, 1, intercept);
            AddEffects(Predictors, mode);
            length = NewtonStep(tolerance);
        }

        Vectors.AddScaled(mode, _step, 1);
        Multiply(_information, _step, _work);
        _lastGain = Vectors.Dot(_step, _score) - (Vectors.Dot(_step, _work) / 2);
        Vectors.AddScaled(_score, _work, -1);
    }

    /// <summary>The approximation, less the labels' constants. Call it before <see cref="Differentiate"/>.</summary>
    [MethodImpl(Hot)]
    public double LogLikelihood()
    {
        _data.Distribution.LogLikelihoods(_rows.Count, _predictors, _data.Labels.AsSpan(_rows.First), _scratch);
        double value = Vectors.Dot(_data.Weights.AsSpan(_rows.First, _rows.Count), _scratch) + _lastGain - (Vectors.Dot(_spherical, _spherical) / 2);
        RowMajor.ReplaceByRoot(_inner, _q);
        for (int a = 0; a < _q; a++)
        {
            value -= Math.Log(Math.Max(_inner[a * (_q + 1)], 1));
        }

        return value;
    }

    /// <summary>
    /// Adds what PQL leaves out: log det B depends on each row's η by c = −b‴z'Kz/2, with K = LB⁻¹L', both directly and
    /// through the mode, which gives δ = KZ'c.
    /// </summary>
    [MethodImpl(Hot)]
    public void Differentiate()
    {
        Multiply(_factor, _inverse, _half);
        Multiply(_half, _transposed, _covariance);
        Span<double> scratch = _scratch.AsSpan(0, _rows.Count), skews = _skews.AsSpan(0, _rows.Count);
        scratch.Clear();
        for (int entry = 0; entry < _covariance.Length; entry++)
        {
            Vectors.AddProduct(scratch, Z(entry / _q), Z(entry % _q), -_covariance[entry] / 2);
        }

        Vectors.Multiply(skews, skews, scratch);
        for (int a = 0; a < _q; a++)
        {
            _skewScore[a] = Vectors.Dot(skews, Z(a));
        }

        Multiply(_transposed, _skewScore, _work);
        Multiply(_inverse, _work, _skewSpherical);
        Multiply(_factor, _skewSpherical, _skew);
        Vectors.Combine(_work, _skew, 1, _step, 1);
        scratch.Clear();
        AddEffects(scratch, _work);
        Vectors.AddScaled(Predictors, scratch, 1);
        Vectors.AddScaled(Scores, skews, 1);
        Vectors.AddProduct(Scores, Curvatures, scratch, -1);
    }

    /// <summary>After <see cref="Differentiate"/>, adds the derivative by L, row-major.</summary>
    [MethodImpl(Hot)]
    public void AddFactorGradient(Span<double> gradient)
    {
        Multiply(_information, _skew, _work);
        Multiply(_informationTimesFactor, _inverse, _half);
        for (int entry = 0; entry < _half.Length; entry++)
        {
            (int a, int b) = Math.DivRem(entry, _q);
            gradient[entry] += ((_score[a] + _skewScore[a] - _work[a]) * _spherical[b]) + (_score[a] * _skewSpherical[b]) - _half[entry];
        }
    }

    [MethodImpl(Hot)]
    private static double LargestSize(ReadOnlySpan<double> values)
    {
        double largest = 0;
        foreach (double value in values)
        {
            largest = double.MaxNative(largest, Math.Abs(value));
        }

        return largest;
    }

    // Both families have |b‴| ≤ b″, so a step that would move η by m surely gains if cut to log(1 + m), and needs no line search.
    [MethodImpl(Hot)]
    private double NewtonStep(double tolerance)
    {
        _data.Distribution.Differentiate(_rows.Count, _predictors, _data.Labels.AsSpan(_rows.First), _data.Weights.AsSpan(_rows.First), _scores, _curvatures, _skews);
        Span<double> scratch = _scratch.AsSpan(0, _rows.Count);
        for (int a = 0; a < _q; a++)
        {
            _score[a] = Vectors.Dot(Scores, Z(a));
            Vectors.Multiply(scratch, Curvatures, Z(a));
            for (int b = 0; b <= a; b++)
            {
                _information[(a * _q) + b] = _information[(b * _q) + a] = Vectors.Dot(scratch, Z(b));
            }
        }

        Multiply(_information, _factor, _informationTimesFactor);
        Multiply(_transposed, _informationTimesFactor, _inner);
        Multiply(_transposed, _score, _work);
        for (int a = 0; a < _q; a++)
        {
            _inner[a * (_q + 1)] += 1;
            _work[a] -= _spherical[a];
        }

        _inner.CopyTo(_inverse, 0);
        SmallMatrix.Invert(_inverse, _q, collinear: 1e-15);
        Span<double> sphericalStep = _half.AsSpan(0, _q);
        Multiply(_inverse, _work, sphericalStep);
        Multiply(_factor, sphericalStep, _step);
        double length = 0;
        for (int a = 0; a < _q; a++)
        {
            length += Math.Abs(_step[a]) * _extents[a];
        }

        double share = length > tolerance ? Math.Log(1 + length) / length : 1;
        Vectors.AddScaled(_spherical, sphericalStep, share);
        Vectors.Scale(_step, _step, share);
        return length;
    }

    private ReadOnlySpan<double> Z(int effect) => _data.Basis[effect].AsSpan(_rows.First, _rows.Count);

    [MethodImpl(Hot)]
    private void AddEffects(Span<double> byRow, ReadOnlySpan<double> effects)
    {
        for (int a = 0; a < _q; a++)
        {
            Vectors.AddScaled(byRow, Z(a), effects[a]);
        }
    }

    // The right side is a vector or a square matrix.
    [MethodImpl(Hot)]
    private void Multiply(ReadOnlySpan<double> left, ReadOnlySpan<double> right, Span<double> result)
    {
        int q = _q, columns = right.Length == q ? 1 : q;
        for (int row = 0; row < q; row++)
        {
            for (int column = 0; column < columns; column++)
            {
                double sum = 0;
                for (int k = 0; k < q; k++)
                {
                    sum += left[(row * q) + k] * right[(k * columns) + column];
                }

                result[(row * columns) + column] = sum;
            }
        }
    }
}
