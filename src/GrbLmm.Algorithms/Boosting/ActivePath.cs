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
    private readonly double[] _gains;
    private readonly double[] _fairGains;
    private FoldProducts? _measured;
    private double[] _gradient = [];
    private double[] _jointGradient = [];
    private double[] _restGradient = [];
    private double[] _activeGains = [];

    /// <param name="fit">The fit of the forced columns.</param>
    /// <param name="measuredFolds">The folds whose <see cref="Squares"/> are wanted, if any are.</param>
    /// <param name="rowShare">The share of all rows that it trains on.</param>
    /// <param name="learnerCount">How many learners compete.</param>
    public ActivePath(JointFit fit, bool[]? measuredFolds, double rowShare, int learnerCount)
    {
        (Fit, _measuredFolds, _rowShare, Current) = (fit, measuredFolds, rowShare, fit.Coefficients);
        _isActive = new bool[learnerCount];
        (_gains, _fairGains) = (new double[learnerCount], new double[learnerCount]);
    }

    public JointFit Fit { get; }

    /// <summary>The path's own coefficients, by position in the fit. The array is replaced, and never changed.</summary>
    public double[] Current { get; private set; }

    public Segment Squares { get; private set; }

    /// <summary>No learner enters once there are this many of them, or this many of their columns.</summary>
    public required (int Learners, double Columns) Limit { get; init; }

    /// <summary>The squares that lie between the current coefficients and the joint fit.</summary>
    public double Gap { get; private set; }

    /// <summary>What the learners that could still enter would gain at the joint fit: the most, and the singles' gains.</summary>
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
        Vectors.Combine(_restGradient, _gradient, 1, _jointGradient, -1);
        competition.Gains(_restGradient, variance * _rowShare, _activeGains, _fairGains);
        double threshold = _active.Select(entry => entry.Fairness * _activeGains[entry.Learner]).Append(negligible).Max();

        competition.Gains(_gradient, variance * _rowShare, _gains, _fairGains);
        List<int> entering = [];
        for (int learner = 0; learner < _gains.Length; learner++)
        {
            if (_fairGains[learner] > (1 + Tie) * threshold && !_isActive[learner])
            {
                entering.Add(learner);
            }
        }

        if (entering.Count == 0)
        {
            return false;
        }

        // Single precision makes ties of gains that differ by rounding, and the sort is stable.
        int[] ranked = [.. entering.OrderByDescending(learner => (float)_fairGains[learner])];
        foreach (int learner in _active.Count == 0 ? ranked[..1] : ranked)
        {
            if (!IsFull && _fairGains[learner] >= LeastShareOfBest * _fairGains[ranked[0]])
            {
                _isActive[learner] = true;
                _active.Add((learner, _fairGains[learner] / _gains[learner]));
                Fit.Add(competition.Learners[learner]);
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

    /// <summary>Takes the products of all columns with the joint fit's residual, and after a renewal with its own.</summary>
    public void TakeGradients(double[] joint, double[]? current, Competition competition, double variance)
    {
        (_jointGradient, _gradient) = (joint, current ?? _gradient);
        if (_restGradient.Length == 0)
        {
            (_restGradient, _activeGains) = (new double[joint.Length], new double[_gains.Length]);
        }

        Gap = 0;
        for (int position = 0; position < Current.Length; position++)
        {
            int column = Fit.Columns[position];
            Gap += (Fit.Coefficients[position] - Current[position]) * (_gradient[column] - joint[column]);
        }

        competition.Gains(joint, variance * _rowShare, _gains, _fairGains);
        (double largest, double sum, int count) = (0, 0, 0);
        for (int learner = 0; learner < _gains.Length; learner++)
        {
            if (!_isActive[learner] && _gains[learner] > 0)
            {
                bool isSingle = competition.Learners[learner].Variables.Length == 1;
                largest = Math.Max(largest, _fairGains[learner]);
                sum += isSingle ? _gains[learner] : 0;
                count += isSingle ? 1 : 0;
            }
        }

        Leftover = new Leftover(IsFull ? 0 : largest, sum, count);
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
}

/// <summary>What the inactive learners would gain in deviance, one at a time.</summary>
/// <param name="Largest">The most that one would, or 0 if no more may enter.</param>
/// <param name="Sum">The total over single features.</param>
/// <param name="Count">How many of those there are. Were all of them noise, the sum would be about as much.</param>
internal readonly record struct Leftover(double Largest, double Sum, int Count);
