using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>All that the default rule needs.</summary>
/// <param name="Likelihood">The label's likelihood.</param>
/// <param name="Learners">The learners, with the slope variables among the forced.</param>
/// <param name="Layout">The columns.</param>
/// <param name="FoldRows">How many rows each fold has.</param>
/// <param name="LearningRate">ν.</param>
/// <param name="Workers">The threads to use.</param>
internal sealed record BoostingSetup(
    Likelihood Likelihood,
    LearnerPlan Learners,
    ColumnLayout Layout,
    long[] FoldRows,
    double LearningRate,
    Workers Workers)
{
    public double RowCount => Likelihood.Noise.Rows;

    public bool[] AllFolds => Array.ConvertAll(FoldRows, _ => true);

    public double RowsOf(bool[] folds) => FoldRows.Where((_, fold) => folds[fold]).Sum();
}

/// <summary>A path that trains on some folds.</summary>
/// <param name="Folds">Those folds.</param>
/// <param name="IsValidated">Whether its squares on the others are wanted.</param>
/// <param name="MostLearners">How many learners may enter.</param>
internal sealed record FollowerPlan(bool[] Folds, bool IsValidated, int MostLearners = int.MaxValue);

/// <summary>
/// The path on all rows, and paths on some folds that keep step with it. All share its variances and working model,
/// which follow its joint fit only while that is improving, and so never follow an overfit.
/// </summary>
internal sealed class PathSet
{
    /// <summary>In units of deviance: how exact the variances and an iterative joint fit are along the way.</summary>
    public const double Tolerance = 0.02;

    // A renewal ends once less than this share of the drop that caused it rests on the working model's word alone.
    private const double UnverifiedShare = 0.25;

    // A gain is rounding below this much deviance, or this share of the label's squares.
    private const double LeastGain = 1e-11;
    private const double RoundingShare = 1e-22;

    private readonly BoostingSetup _setup;
    private readonly ActivePath[] _paths;
    private readonly Learner[] _learners;
    private Competition _competition;

    /// <param name="setup">The problem.</param>
    /// <param name="followers">The paths beside the one on all rows.</param>
    /// <param name="mostColumnsPerRow">How many columns may enter for each training row.</param>
    public PathSet(BoostingSetup setup, IEnumerable<FollowerPlan> followers, double mostColumnsPerRow)
    {
        _setup = setup;
        _learners = setup.Learners.Competitors();
        int[] forced = [setup.Layout.Ones, .. setup.Learners.Forced];
        var start = Combination.Residual(setup.Layout, [setup.Layout.Ones], [setup.Likelihood.FirstIntercept]);
        Expansion first = setup.Likelihood.Expand(start, null, Tolerance);
        _paths = [.. followers.Prepend(null).Select(Begin)];

        FullPath.Fit.Solve(Tolerance);
        Renew(enough: setup.Likelihood.RenewalDrop);
        _competition = new Competition(_learners, forced, Expansion.Products, setup.AllFolds);
        TakeGradients(_paths, isRenewed: true);
        Sparsest = (PenalizedDeviance, FullPath.Fit.Size);

        ActivePath Begin(FollowerPlan? plan)
        {
            bool[] folds = plan?.Folds ?? setup.AllFolds;
            bool[]? measured = plan is null ? folds : plan.IsValidated ? Array.ConvertAll(folds, fold => !fold) : null;
            double rows = setup.RowsOf(folds);
            var fit = new JointFit(forced, Combination.Of(setup.Layout.Label), folds, rows, first);
            return new ActivePath(fit, measured, rows / setup.RowCount, _learners.Length)
            {
                Limit = (plan?.MostLearners ?? int.MaxValue, mostColumnsPerRow * rows),
            };
        }
    }

    public BoostingSetup Setup => _setup;

    public ActivePath FullPath => _paths[0];

    public ReadOnlySpan<ActivePath> Followers => _paths.AsSpan(1);

    public IReadOnlyList<Learner> Competitors => _learners;

    public Expansion Expansion => FullPath.Fit.Expansion;

    /// <summary>σ² at the joint fit on all rows.</summary>
    public double Variance => Expansion.Noise.Variance(FullPath.Squares.Joint);

    /// <summary>What one more learner must gain in the extended BIC, if it is a single column.</summary>
    public double EntryPrice => Math.Log(_setup.RowCount) + SearchPrice;

    /// <summary>The extended BIC of the joint fit on all rows.</summary>
    public double PenalizedDeviance => Deviance(FullPath.Squares.Joint)
        + (FullPath.Fit.Size * Math.Log(_setup.RowCount)) + (FullPath.Fit.Learners.Count * SearchPrice);

    /// <summary>The least extended BIC so far, and the size of the fit that had it.</summary>
    public (double Deviance, double Size) Sparsest { get; private set; }

    /// <summary>The deviance that the working model promises, but that the likelihood has yet to confirm.</summary>
    private double Unverified { get; set; }

    private double SearchPrice => 2 * Math.Log(Math.Max(_learners.Length, 1));

    private double LabelSquares => Math.Abs(Expansion.Products.SquaresOf(_setup.Layout.Label).Marginal);

    private double Negligible => Math.Max(LeastGain, RoundingShare * LabelSquares / Variance);

    private Workers Workers => Expansion.Products.IsLight ? _setup.Workers with { Threads = 1 } : _setup.Workers;

    /// <summary>The deviance of all rows, from their squares under M.</summary>
    public double Deviance(double squares) => Expansion.Deviance(squares) + Unverified;

    /// <summary>Whether no learner will enter a path any more.</summary>
    public bool IsComplete(ActivePath path) => Unverified == 0 && !(path.Leftover.Largest > Negligible);

    /// <summary>One iteration.</summary>
    /// <param name="isImproving">Whether the joint fits are the best so far. The extended BIC may say so too.</param>
    /// <param name="lastSize">The run ends at a fit that is larger than this and no improvement.</param>
    public void Advance(Func<bool> isImproving, double lastSize = double.PositiveInfinity)
    {
        (double variance, double negligible) = (Variance, Negligible);
        bool[] hasGrown = Workers.Map(_paths.Length, index =>
        {
            ActivePath path = _paths[index];
            bool grows = path.Select(_competition, variance, negligible);
            if (grows)
            {
                path.Fit.Solve(Tolerance);
                path.Measure(isRenewed: false);
            }

            return grows;
        });

        double drop = Expansion.OwnDeviance - Expansion.Deviance(FullPath.Squares.Joint);
        double least = _setup.Likelihood.RenewalDrop;

        // A learner that is sure to enter will renew the working model anyway, and outdo every fit before it.
        bool verifies = Unverified > 0 && !(FullPath.Leftover.Largest > Math.Max(Unverified, EntryPrice));
        bool renews = verifies || (drop > least && Improves());
        if (renews)
        {
            Renew(Math.Max(least, UnverifiedShare * drop));
            if (!_setup.Likelihood.IsQuadratic || !_competition.StillServes(Expansion.Products))
            {
                int[] forced = FullPath.Fit.Columns[..FullPath.Fit.ForcedCount];
                _competition = new Competition(_learners, forced, Expansion.Products, _setup.AllFolds);
            }
        }

        // The followers need gradients only to go on.
        int wanted = FullPath.Fit.Size > lastSize && !Improves() ? 1 : _paths.Length;
        TakeGradients([.. _paths.Take(wanted).Where((_, index) => renews || hasGrown[index])], renews);
        Array.ForEach(_paths, path => path.Move(_setup.LearningRate));
        Sparsest = PenalizedDeviance < Sparsest.Deviance ? (PenalizedDeviance, FullPath.Fit.Size) : Sparsest;

        bool Improves() => PenalizedDeviance < Sparsest.Deviance || isImproving();
    }

    private void Renew(double enough)
    {
        double gain = Refinement.Run(FullPath.Fit, _setup.Likelihood, enough, Tolerance);
        bool isLeftOpen = gain > _setup.Likelihood.RenewalDrop && gain <= enough && !_setup.Likelihood.IsQuadratic;
        Unverified = isLeftOpen ? gain : 0;
        Workers.For(_paths.Length, index =>
        {
            if (index > 0)
            {
                _paths[index].Fit.MoveTo(Expansion);
                _paths[index].Fit.Solve(Tolerance);
            }

            _paths[index].Measure(isRenewed: true);
        });
    }

    private void TakeGradients(ActivePath[] paths, bool isRenewed)
    {
        if (paths.Length == 0)
        {
            return;
        }

        IEnumerable<GradientRequest> own = isRenewed ? paths.Select(path => path.OwnRequest) : [];
        Expansion.Products.WriteGradients([.. paths.Select(path => path.JointRequest), .. own]);
        Workers.For(paths.Length, index => paths[index].TakeGradients(_competition, Variance));
    }
}
