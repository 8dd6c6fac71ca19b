using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Published;

/// <summary>
/// Cluster-wise cross-validation: the mean over folds of a risk on the fold's groups, from a path that never saw them.
/// </summary>
internal sealed class CrossValidation : IStoppingCriterion
{
    // Relative to the smallest variance. An error below this counts as this, so a perfect fit keeps a tolerance.
    private const double LeastError = 1e6;

    // A negative log-likelihood per row moves by half the share by which the squared error does.
    private const double LikelihoodPerErrorShare = 0.5;

    private readonly BoostingPath _fullPath;
    private readonly RiskKind _kind;
    private readonly Workers _workers;
    private readonly Fold[] _folds;
    private readonly List<double> _risk = [];

    /// <param name="fullPath">The path on all rows, which is advanced beside the folds'.</param>
    /// <param name="kind">The held-out error or likelihood.</param>
    /// <param name="workers">The threads to use.</param>
    /// <param name="startOf">Each fold's start, in place of its own REML fit.</param>
    public CrossValidation(
        BoostingPath fullPath, RiskKind kind, Workers workers, Func<int, VarianceEstimate>? startOf = null)
    {
        (_fullPath, _kind, _workers) = (fullPath, kind, workers);
        _folds = workers.Map(fullPath.Set.Data.FoldCount, fold =>
        {
            TrainingSet set = TrainingSet.Without(fullPath.Set.Data, fold);
            VarianceEstimate start = startOf?.Invoke(fold) ?? StartFit.Of(set, workers.Cancellation);
            var path = new BoostingPath(set, fullPath.Plan, start);
            return new Fold(path, kind == RiskKind.HeldOutLikelihood ? new HeldOutLikelihood(path) : null);
        });
    }

    public IReadOnlyList<double> Risk => _risk;

    public IReadOnlyList<IReadOnlyList<double>> FoldRisks => Array.ConvertAll(_folds, fold => fold.Risk);

    public void ExtendTo(int iteration)
    {
        // On wide data a path pauses when it must read all rows, so that the paths can do so together.
        while (AdvanceUntilPaused(iteration) is [_, ..] paused)
        {
            RowResiduals.ScanTogether(paused, _workers);
        }

        for (int next = _risk.Count; next <= iteration; next++)
        {
            double sum = 0;
            foreach (Fold fold in _folds)
            {
                sum += fold.Risk[next];
            }

            _risk.Add(next <= _fullPath.Iteration ? sum / _folds.Length : double.PositiveInfinity);
        }
    }

    public double Tolerance(double risk)
    {
        double scale = _kind == RiskKind.HeldOutLikelihood
            ? LikelihoodPerErrorShare
            : Math.Max(risk, LeastError * _fullPath.Set.SmallestVariance);
        return StoppingSearch.NegligibleShare(_fullPath.Set.RowCount) * scale;
    }

    private static bool IsUnfinished(BoostingPath path, int iteration) => path.Iteration < iteration && !path.Diverged;

    private static bool CanAdvance(BoostingPath path, int iteration) =>
        IsUnfinished(path, iteration) && !path.Residuals.ScanIsDue;

    /// <summary>Returns the residuals of the paths that stopped short of the iteration for a scan.</summary>
    private RowResiduals[] AdvanceUntilPaused(int iteration)
    {
        _workers.For(_folds.Length + 1, job =>
        {
            if (job > 0)
            {
                _folds[job - 1].ExtendTo(iteration, _workers.Cancellation);
                return;
            }

            while (CanAdvance(_fullPath, iteration))
            {
                _fullPath.AdvanceTo(_fullPath.Iteration + 1, _workers.Cancellation);
            }
        });
        IEnumerable<BoostingPath> paths = _folds.Select(fold => fold.Path).Prepend(_fullPath);
        return [.. paths.Where(path => IsUnfinished(path, iteration)).Select(path => (RowResiduals)path.Residuals)];
    }

    private sealed class Fold(BoostingPath path, HeldOutLikelihood? likelihood)
    {
        public BoostingPath Path => path;

        public List<double> Risk { get; } = [];

        public void ExtendTo(int iteration, CancellationToken cancellation)
        {
            while (Risk.Count <= iteration && (Risk.Count == 0 || path.Diverged || CanAdvance(path, iteration)))
            {
                path.AdvanceTo(Risk.Count, cancellation);
                Risk.Add(path.Diverged ? double.PositiveInfinity : CurrentRisk());
            }
        }

        private double CurrentRisk() =>
            likelihood?.Risk() ?? Math.Max(0, path.Residuals.HeldOutSquares) / path.Set.HeldOutWeight;
    }
}
