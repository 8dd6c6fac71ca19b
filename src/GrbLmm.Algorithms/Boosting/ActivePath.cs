using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>
/// The default rule on some folds. Learners become active when they gain more than the active ones, and the active
/// coefficients move together towards their joint fit. Between entries all is linear, so an iteration reads no data.
/// </summary>
internal sealed class ActivePath
{
    // At a large learning rate the active gains drop at once. This keeps learners entering by rank all the same.
    private const double LeastShareOfBest = 0.5;

    // Gains that differ by less than this share are equal but for rounding, as those of a repeated column are.
    private const double Tie = 1e-9;

    private readonly bool[]? _measuredFolds;
    private readonly double _rowShare;
    private readonly List<(int Learner, double Fairness)> _active = [];
    private readonly bool[] _isActive;
    private readonly double[] _gradient;
    private readonly double[] _jointGradient;
    private FoldProducts? _measured;

    /// <param name="fit">The fit of the forced columns.</param>
    /// <param name="measuredFolds">The folds whose <see cref="Squares"/> are wanted, if any are.</param>
    /// <param name="rowShare">The share of all rows that it trains on.</param>
    /// <param name="learnerCount">How many learners compete.</param>
    public ActivePath(JointFit fit, bool[]? measuredFolds, double rowShare, int learnerCount)
    {
        (Fit, _measuredFolds, _rowShare, Current) = (fit, measuredFolds, rowShare, fit.Coefficients);
        _isActive = new bool[learnerCount];
        _gradient = new double[fit.Expansion.Model.Layout.Width];
        _jointGradient = new double[_gradient.Length];
    }

    public JointFit Fit { get; }

    /// <summary>The path's own coefficients, by position in the fit. The array is replaced, never changed.</summary>
    public double[] Current { get; private set; }

    public Segment Squares { get; private set; }

    /// <summary>No learner enters once there are this many of them, or this many of their columns.</summary>
    public required (int Learners, double Columns) Limit { get; init; }

    /// <summary>The squares that lie between the current coefficients and the joint fit.</summary>
    public double Gap { get; private set; }

    /// <summary>
    /// What the learners that could still enter would gain at the joint fit: the most, and the singles' gains.
    /// </summary>
    public Leftover Leftover { get; private set; }

    public bool IsFull => _active.Count >= Limit.Learners || Fit.Columns.Length - Fit.ForcedCount >= Limit.Columns;

    /// <summary>Makes active the learners that gain more than any active one. Returns whether there were any.</summary>
    /// <param name="competition">The learners.</param>
    /// <param name="variance">σ².</param>
    /// <param name="negligible">The gain that is rounding error.</param>
    public bool Select(Competition competition, double variance, double negligible)
    {
        if (IsFull || !(Leftover.Largest > negligible))
        {
            return false;
        }

        // A penalised learner keeps a gradient at the joint fit, which is nothing that it could still gain.
        double threshold = negligible;
        Func<int, double> rest = column => _gradient[column] - _jointGradient[column];
        foreach ((int learner, double fairness) in _active)
        {
            double gain = competition.GainOf(learner, rest, variance * _rowShare).Deviance;
            threshold = Math.Max(threshold, fairness * gain);
        }

        List<Gain> best =
            competition.Best((1 + Tie) * threshold, LeastShareOfBest, _gradient, variance * _rowShare, _isActive);
        if (best.Count == 0)
        {
            return false;
        }

        best.Sort(ByRank);
        foreach (Gain entering in _active.Count == 0 ? best[..1] : best)
        {
            if (!IsFull)
            {
                _isActive[entering.Learner] = true;
                _active.Add((entering.Learner, entering.Fair / entering.Deviance));
                Fit.Add(competition.Learners[entering.Learner]);
            }
        }

        Current = [.. Current, .. new double[Fit.Columns.Length - Current.Length]];
        return true;
    }

    /// <summary>After the joint fit has changed, or its working model too.</summary>
    public void Measure(bool isRenewed)
    {
        if (isRenewed)
        {
            Current = Fit.Learners.Count == 0 ? Fit.Coefficients : Fit.WithForcedRefitted(Current);
            _measured = _measuredFolds is null ? null : Fit.Expansion.Products.Over(_measuredFolds);
        }

        Squares = _measured is null ? default : Segment.Between(Fit.ResidualOf(Current), Fit.Residual, _measured);
    }

    /// <summary>Asks for the products of all columns with the joint fit's residual.</summary>
    public GradientRequest JointRequest => new(Fit.Products, Fit.Residual, _jointGradient);

    /// <summary>The same for its own residual, which is needed after a renewal.</summary>
    public GradientRequest OwnRequest => new(Fit.Products, Fit.ResidualOf(Current), _gradient);

    /// <summary>After those have been written.</summary>
    public void TakeGradients(Competition competition, double variance)
    {
        Gap = 0;
        for (int position = 0; position < Current.Length; position++)
        {
            int column = Fit.Columns[position];
            Gap += (Fit.Coefficients[position] - Current[position]) * (_gradient[column] - _jointGradient[column]);
        }

        Leftover leftover = competition.LeftoverAt(_jointGradient, variance * _rowShare, _isActive);
        Leftover = IsFull ? leftover with { Largest = 0 } : leftover;
    }

    /// <summary>Moves a share of the way to the joint fit.</summary>
    public void Move(double rate)
    {
        double[] moved = new double[Current.Length];
        Vectors.Combine(moved, Current, 1 - rate, Fit.Coefficients, rate);
        Current = moved;
        Vectors.Combine(_gradient, _gradient, 1 - rate, _jointGradient, rate);
        Squares = Squares.After(rate);
        Gap *= (1 - rate) * (1 - rate);
    }

    // Single precision makes ties of gains that differ by rounding, and the earlier learner wins those.
    private static int ByRank(Gain a, Gain b) =>
        ((float)b.Fair).CompareTo((float)a.Fair) is int order and not 0 ? order : a.Learner.CompareTo(b.Learner);
}

/// <summary>What the inactive learners would gain in deviance, one at a time.</summary>
/// <param name="Largest">The most that one would, or 0 if no more may enter.</param>
/// <param name="Sum">The total over single features.</param>
/// <param name="Count">How many of those there are. Were all of them noise, the sum would be about as much.</param>
internal readonly record struct Leftover(double Largest, double Sum, int Count);
