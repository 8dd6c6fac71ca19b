using GrbLmm.Algorithms.Model;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Stopping;

/// <summary>Chooses among the candidates of a run.</summary>
internal sealed class CandidateChoice
{
    // Deviances that differ by less than this are equal, and the earlier or less shrunk candidate wins.
    private const double Tie = 1e-4;

    /// <summary>What AIC charges for a parameter.</summary>
    public const double ParameterPrice = 2;

    private const double LackOfFitLevel = 0.05;

    private readonly PathRun _run;
    private readonly StoppingPlan _plan;
    private readonly IReadOnlyList<PathState> _states;
    private readonly double _rows;
    private readonly int _firstAdequate;

    public CandidateChoice(PathRun run, StoppingPlan plan)
    {
        (_run, _plan, _states, _rows) = (run, plan, run.States, run.Paths.Setup.RowCount);
        IEnumerable<Candidate> jointFits = _states.Select((_, iteration) => new Candidate(iteration, 1));
        Sparsest = Least(jointFits, at => StateOf(at).PenalizedDeviance);

        // AICc counts the active features, which is right for the shrunk path alone: shrinkage pays for the search.
        double[] shares = plan.Relaxation is double given ? [given] : plan.HasFolds ? [1, 0.5, 0] : [0];
        IEnumerable<Candidate> candidates =
            from iteration in Enumerable.Range(0, _states.Count)
            from share in shares
            select new Candidate(iteration, share);
        _firstAdequate = plan.HasFolds && !plan.OneStandardError ? FirstAdequate() : 0;
        Best = plan.Risk == RiskKind.None
            ? new Candidate(_states.Count - 1, shares[0])
            : Least(candidates.Any(IsAllowed) ? candidates.Where(IsAllowed) : candidates, Criterion);

        // A tiny step on any feature beats none by chance half of the time.
        var start = new Candidate(0, Best.Share);
        if (plan.HasFolds && IsAllowed(start) && Criterion(start) < Criterion(Best) + ParameterPrice)
        {
            Best = start;
        }
    }

    /// <summary>The joint fit with the least extended BIC.</summary>
    public Candidate Sparsest { get; }

    public Candidate Best { get; }

    /// <summary>The held-out deviance, or N times AICc.</summary>
    public double Criterion(Candidate candidate)
    {
        PathState state = StateOf(candidate);
        if (_plan.HasFolds)
        {
            return state.HeldOutDeviance(candidate.Share);
        }

        double spent = DegreesOfFreedom(state);
        return spent + 1 < _rows
            ? state.Deviance(candidate.Share) + (ParameterPrice * spent * _rows / (_rows - spent - 1))
            : double.PositiveInfinity;
    }

    /// <summary>The risks along the best candidate's share, and the iteration to stop at.</summary>
    public Stop ToStop()
    {
        if (_plan.Risk == RiskKind.None)
        {
            return new Stop(_run.LastIteration, _run.IsCapped) { Relaxation = Best.Share };
        }

        Candidate[] lane = [.. _states.Select((_, iteration) => Best with { Iteration = iteration })];
        double least = Criterion(Best), perRow = _plan.HasFolds ? 1 / (2 * _rows) : 1 / _rows;
        bool IsBarred(Candidate at) => Criterion(at) < least - Tie && !IsAllowed(at);
        double[] risk = Array.ConvertAll(lane, at => IsBarred(at) ? double.PositiveInfinity : perRow * Criterion(at));
        double[] foldRows = _run.FoldRows;
        double[][] byIteration =
            [.. _states.Select(state => state.FoldRisks(state.HeldOutSquares(Best.Share), foldRows))];
        double[][] foldRisks = ByFold(byIteration);
        int iteration = Best.Iteration;
        if (_plan.OneStandardError)
        {
            double[] allowed = [.. lane.Select(at => IsAllowed(at) ? risk[at.Iteration] : double.PositiveInfinity)];
            iteration = StoppingPlan.WithinOneStandardError(allowed, foldRisks, iteration, earliest: 0);
        }

        return new Stop(iteration, _run.IsCapped)
        {
            Kind = _plan.HasFolds ? RiskKind.HeldOutLikelihood : RiskKind.Aicc,
            Relaxation = Best.Share,
            Risk = Continued(risk),
            FoldRisks = Array.ConvertAll(foldRisks, Continued),
            DegreesOfFreedom = _plan.HasFolds ? [] : Continued([.. _states.Select(DegreesOfFreedom)]),
        };
    }

    /// <summary>
    /// The same for a path that goes to the sparsest joint fit, and from there to the ridge fit in one iteration.
    /// </summary>
    public Stop ToStop(RidgeCandidate ridge)
    {
        double[] foldRows = _run.FoldRows;
        double[][] byIteration =
        [
            .. _states.Take(Sparsest.Iteration + 1).Select(state => state.FoldRisks(state.HeldOutSquares(1), foldRows)),
            _states[^1].FoldRisks(ridge.HeldOutSquares, foldRows),
        ];
        return new Stop(Sparsest.Iteration + 1)
        {
            Kind = RiskKind.HeldOutLikelihood,
            Relaxation = 1,
            Risk = Array.ConvertAll(byIteration, risks => risks.Average()),
            FoldRisks = ByFold(byIteration),
        };
    }

    private static double[][] ByFold(double[][] byIteration) =>
        [.. byIteration[0].Select((_, fold) => Array.ConvertAll(byIteration, risks => risks[fold]))];

    private static Candidate Least(IEnumerable<Candidate> candidates, Func<Candidate, double> value)
    {
        (Candidate Candidate, double Value)? best = null;
        foreach (Candidate candidate in candidates)
        {
            if (value(candidate) is double own && (best is null || own < best.Value.Value - Tie))
            {
                best = (candidate, own);
            }
        }

        return best?.Candidate ?? default;
    }

    // An outlier in one fold, or few groups, can mislead any held-out risk, but not into dropping what is beyond doubt.
    // The truth lies one unit of deviance per coefficient from the joint fit on average, so shrinking further cannot
    // pay.
    private bool IsAllowed(Candidate candidate)
    {
        PathState state = StateOf(candidate);
        double deviance = state.Deviance(candidate.Share) - Tie;
        bool isOvershrunk = _plan.Relaxation is null && deviance > state.Deviance(1) + state.Size;
        bool isFarOff = deviance > StateOf(Sparsest).Deviance(1) + (ParameterPrice * StateOf(Sparsest).Size);
        return !_plan.HasFolds || (candidate.Iteration >= _firstAdequate && !isOvershrunk && !isFarOff);
    }

    // Several features may be beyond doubt only together. Where the path has taken in all features, this
    // is the first iteration that a likelihood-ratio test does not reject against that fit.
    private int FirstAdequate()
    {
        PathState full = _states[^1];
        bool isExhaustive = !_run.Paths.FullPath.IsFull && _run.Paths.IsComplete(_run.Paths.FullPath);
        return isExhaustive ? _states.TakeWhile(IsRejected).Count() : 0;

        bool IsRejected(PathState state)
        {
            // Bartlett's correction, for features that are not few against the rows.
            double gain = (state.Deviance(1) - full.Deviance(1)) * (1 - ((state.Size + full.Size) / 2 / _rows));
            double omitted = full.Size - state.Size;
            return omitted >= 1 && gain > 0 && ChiSquared.CDF(omitted, gain) > 1 - LackOfFitLevel;
        }
    }

    private PathState StateOf(Candidate candidate) => _states[candidate.Iteration];

    // The features, the forced columns, σ² and the entries of Q.
    private double DegreesOfFreedom(PathState state) => state.Size + _run.Paths.FullPath.Fit.ForcedCount + 1
        + _run.Paths.Expansion.Model.Design.Terms.Sum(term => term.Basis.Dimension * (term.Basis.Dimension + 1) / 2);

    private double[] Continued(double[] values) =>
        [.. values, .. Enumerable.Repeat(values[^1], _run.LastIteration + 1 - values.Length)];
}
