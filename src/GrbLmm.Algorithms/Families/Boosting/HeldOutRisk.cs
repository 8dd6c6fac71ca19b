using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Families;

/// <summary>
/// One fold's deviance per unit of weight, with its groups' effects integrated out, along the path that leaves it out.
/// The deviance of a prediction without effects would be ruled by the few groups with the largest counts. It is
/// computed from the rows, which costs far more than an iteration, so on large data it is interpolated between checks.
/// </summary>
internal sealed class HeldOutRisk
{
    private const int RowsPerSkippedIteration = 4096;

    private readonly FamilyData _data;
    private readonly FamilyPath _path;
    private readonly Workers _workers;
    private readonly LaplaceLikelihood _likelihood;
    private readonly List<double> _risk = [];
    private readonly double[] _fixedPart;
    private readonly int _first;
    private readonly double _weight;
    private readonly double _saturated;

    public HeldOutRisk(FamilyData data, int fold, FamilyPath path)
    {
        (_data, _path, _workers) = (data, path, data.Problem.Settings.Workers with { Threads = 1 });
        bool[] folds = [.. data.Problem.All.Folds.Select((_, other) => other == fold)];
        _likelihood = new LaplaceLikelihood(data, folds, _workers);
        _first = data.GroupsOf(folds).First().First;
        _fixedPart = new double[data.Problem.All.Data.FoldRows[fold]];
        for (int row = _first; row < _first + _fixedPart.Length; row++)
        {
            _weight += data.Weights[row];
            _saturated += data.Weights[row] * data.Distribution.Saturated(data.Labels[row]);
        }

        _risk.Add(Current());
        path.Stepped = () =>
        {
            int last = _risk.Count - 1;
            if (path.Iteration > last + Math.Min(last / 8, data.RowCount / RowsPerSkippedIteration))
            {
                Record();
            }
        };
    }

    public IReadOnlyList<double> Risk => _risk;

    /// <summary>Completes the risk once the path has reached the iteration, or has diverged on the way.</summary>
    public void CompleteTo(int iteration)
    {
        if (_risk.Count <= _path.Iteration)
        {
            Record();
        }

        _risk.AddRange(Enumerable.Repeat(double.PositiveInfinity, Math.Max(0, iteration + 1 - _risk.Count)));
    }

    private void Record()
    {
        (double from, double to, int steps) = (_risk[^1], Current(), _path.Iteration + 1 - _risk.Count);
        for (int step = 1; step < steps; step++)
        {
            _risk.Add(double.IsFinite(from + to) ? from + ((to - from) * step / steps) : double.PositiveInfinity);
        }

        _risk.Add(to);
    }

    private double Current()
    {
        if (_path.Boosting.Diverged)
        {
            return double.PositiveInfinity;
        }

        _data.Predict(_path.ShiftedIntercept, _path.Coefficients, _first, _fixedPart, _workers);
        double deviance = 2 * (_saturated - _likelihood.Value(_fixedPart, _path.Boosting.Variances.Snapshot().Factor, LaplaceLikelihood.Close));
        return double.IsNaN(deviance) ? double.PositiveInfinity : deviance / _weight;
    }
}
