using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Model;

namespace GrbLmm.Algorithms.Published;

/// <summary>
/// What a path did, enough to give its coefficients at any iteration and to replay it on another response.
/// </summary>
internal sealed class PathHistory(double startIntercept, double[] shift)
{
    private readonly List<(BaseLearner Learner, double Rate)> _steps = [];
    private readonly List<int> _variables = [];
    private readonly List<double> _changes = [];
    private readonly List<double> _penalties = [];
    private readonly List<IterationEnd> _ends = [];
    private double _intercept = startIntercept;
    private double _unshifted;

    public int LastIteration => _ends.Count - 1;

    public IterationEnd this[int iteration] => _ends[iteration];

    /// <summary>The variable of each change so far.</summary>
    public ReadOnlySpan<int> Variables => CollectionsMarshal.AsSpan(_variables);

    /// <summary>What each change so far added to its variable's coefficient.</summary>
    public ReadOnlySpan<double> Changes => CollectionsMarshal.AsSpan(_changes);

    public ReadOnlySpan<(BaseLearner Learner, double Rate)> StepsOf(int iteration) =>
        CollectionsMarshal.AsSpan(_steps)[_ends[iteration - 1].Steps.._ends[iteration].Steps];

    /// <summary>The Λ with which an iteration, or the start, moved γ.</summary>
    public ReadOnlySpan<double> PenaltyOf(int iteration)
    {
        int size = _ends[0].Penalties;
        return CollectionsMarshal.AsSpan(_penalties).Slice(iteration * size, size);
    }

    public void AddStep(BaseLearner learner, double rate, double intercept, ReadOnlySpan<double> changes)
    {
        _steps.Add((learner, rate));
        _intercept += intercept;
        for (int i = 0; i < learner.Variables.Length; i++)
        {
            _variables.Add(learner.Variables[i]);
            _changes.Add(changes[i]);
            _unshifted -= changes[i] * shift[learner.Variables[i]];
        }
    }

    public void AddPenalty(ReadOnlySpan<double> penalty) => _penalties.AddRange(penalty);

    public void EndIteration(double fixedSquares, double residualSquares)
    {
        double intercept = shift[^1] + _intercept + _unshifted;
        _ends.Add(new IterationEnd(
            _steps.Count, _variables.Count, _penalties.Count, _intercept, intercept, fixedSquares, residualSquares));
    }

    public CoefficientPath ToCoefficientPath() => new(
        [.. _ends.Select(end => end.Intercept)],
        [.. _ends.Select(end => end.Changes)],
        [.. _variables[.._ends[^1].Changes]],
        [.. _changes[.._ends[^1].Changes]]);

    /// <summary>The state after an iteration, and how long each of the history's lists was then.</summary>
    internal readonly record struct IterationEnd(
        int Steps,
        int Changes,
        int Penalties,
        double ShiftedIntercept,
        double Intercept,
        double FixedSquares,
        double ResidualSquares);
}
