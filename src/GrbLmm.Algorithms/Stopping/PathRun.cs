using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Model;

namespace GrbLmm.Algorithms.Stopping;

/// <summary>Runs the default rule as far as there is anything to choose from, and keeps every state.</summary>
internal sealed class PathRun
{
    /// <summary>How large a fit may grow where columns are selected, in columns per row.</summary>
    public const double MostSelectedPerRow = 0.5;

    private const int IterationsPerReport = 10;

    // Programs may ask a search for any iteration up to this, also where the path has converged long before.
    private const int ShortestSearch = 100;

    // In units of deviance: how near the path comes to its last joint fit, with a risk and without one.
    private const double NearEnough = 1e-2;
    private const double Converged = 1e-6;

    // A search ends once the fit has twice the best one's size and this much more. A flat or rising risk alone is no
    // end, since a feature that nearly repeats an active one enters only after those that are noise.
    private const int SpareSize = 100;

    private readonly StoppingPlan _plan;
    private readonly List<PathState> _states = [];
    private (double Deviance, double Size) _bestJoint = (double.PositiveInfinity, 0);

    public PathRun(BoostingSetup setup, StoppingPlan plan, FoldScheme folds)
    {
        (_plan, Folds) = (plan, folds);
        FoldRows = folds.ByFold(folds.Followers().Select(follower => setup.RowCount - setup.RowsOf(follower.Folds)));
        double mostColumnsPerRow = plan.Risk == RiskKind.None ? 1 : MostSelectedPerRow;
        Paths = new PathSet(setup, folds.Followers(), mostColumnsPerRow);
        Record();
        int last = plan.Iterations ?? StoppingPlan.Cap;
        while (Iteration < last && !HasConverged && !HasOverfit)
        {
            setup.Workers.Cancellation.ThrowIfCancellationRequested();
            Paths.Advance(IsImproving, LastSize);
            Record();
            if (Iteration % IterationsPerReport == 0)
            {
                plan.Reached(Iteration);
            }
        }

        bool isConvergedSearch = HasConverged && plan.Risk != RiskKind.None;
        LastIteration = plan.Iterations ?? (isConvergedSearch ? Math.Max(Iteration, ShortestSearch) : Iteration);
        plan.Reached(LastIteration);
        IsCapped = plan.Iterations is null
            ? !HasConverged && !HasOverfit
            : plan.Risk != RiskKind.None && Iteration > 0 && Paths.FullPath.Leftover.Largest > Paths.EntryPrice;
    }

    public PathSet Paths { get; }

    public FoldScheme Folds { get; }

    /// <summary>How many rows each fold holds out.</summary>
    public double[] FoldRows { get; }

    /// <summary>The states that were computed. A path that has converged stays at its last.</summary>
    public IReadOnlyList<PathState> States => _states;

    public int LastIteration { get; }

    /// <inheritdoc cref="Stop.Capped"/>
    public bool IsCapped { get; }

    public bool HasConverged => Paths.IsComplete(Paths.FullPath)
        && !(Paths.FullPath.Gap > (_plan.Risk == RiskKind.None ? Converged : NearEnough) * Paths.Variance);

    private int Iteration => _states.Count - 1;

    private bool HasOverfit => Paths.FullPath.Fit.Size > LastSize;

    private double LastSize => _plan.Risk != RiskKind.None && _plan.Iterations is null
        ? (2 * Math.Max(_bestJoint.Size, Paths.Sparsest.Size)) + SpareSize
        : double.PositiveInfinity;

    private bool IsImproving() =>
        _plan.Risk == RiskKind.None || JointRisk(new PathState(Paths, Folds)) < _bestJoint.Deviance;

    private double JointRisk(PathState state) =>
        _plan.HasFolds ? state.HeldOutDeviance(1) : state.Deviance(1) + (state.Size * Math.Log(Paths.Setup.RowCount));

    private void Record()
    {
        var state = new PathState(Paths, Folds);
        _states.Add(state);
        double risk = JointRisk(state);
        _bestJoint = risk < _bestJoint.Deviance ? (risk, state.Size) : _bestJoint;
    }
}
