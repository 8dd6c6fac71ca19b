using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;

namespace GrbLmm.Algorithms.Published;

/// <summary>The parts that plug into the loop.</summary>
internal sealed record BoostingPlan(
    UpdateRule Rule, double LearningRate, LearnerPlan Learners, CorrectionPlan Correction);

/// <summary>The boosting loop on one training set.</summary>
internal sealed class BoostingPath
{
    // No sound path ever fits this many times worse than the label's mean does.
    private const double Explosion = 1e8;

    private readonly FixedStep _fixedStep;

    public BoostingPath(TrainingSet set, BoostingPlan plan, VarianceEstimate start)
    {
        (Set, Plan, Start) = (set, plan, start);
        Variances = new Variances(start, set.SmallestVariance);
        Residuals = Residuals.Of(set);
        CorrectionSpace = new CorrectionSpace(set, plan.Correction, plan.Learners.Usable);
        RandomStep = new RandomStep(set, plan.Rule, CorrectionSpace);
        _fixedStep = new FixedStep(set, plan.Learners, Residuals);
        Effects = new double[set.Units.Table.EffectCount];

        RandomStep.Prepare(Variances);
        double labelSum = set.Weight * set.Means[set.Layout.Label];
        double[] onesProducts = set.Data.UnitProducts(set.Layout.Ones);
        double intercept = RandomStep.Start(Effects, Residuals.UnitProducts, labelSum, onesProducts);
        Residuals.Subtract(set.Layout.Ones, intercept);
        History = new PathHistory(intercept, set.Data.Statistics.Shift);
        TakeEffects(Vectors.Length(Effects), RandomStep.Explained(Effects, Residuals.UnitProducts));
        History.EndIteration(Residuals.Squares, ResidualSquares);
    }

    public TrainingSet Set { get; }

    public BoostingPlan Plan { get; }

    public VarianceEstimate Start { get; }

    public Variances Variances { get; }

    public Residuals Residuals { get; }

    public CorrectionSpace CorrectionSpace { get; }

    public RandomStep RandomStep { get; }

    /// <summary>γ by unit, in working coordinates; 0 for held-out units.</summary>
    public double[] Effects { get; }

    /// <summary>‖y − η‖² over the training rows.</summary>
    public double ResidualSquares { get; private set; }

    public PathHistory History { get; }

    public int Iteration => History.LastIteration;

    /// <summary>Whether the path has exploded, and goes no further.</summary>
    public bool Diverged { get; private set; }

    /// <inheritdoc cref="FixedStep.LatestGain"/>
    public double LatestGain => _fixedStep.LatestGain;

    public static BoostingPath Begin(TrainingSet set, BoostingPlan plan, CancellationToken cancellation) =>
        new(set, plan, StartFit.Of(set, cancellation));

    public void AdvanceTo(int iteration, CancellationToken cancellation)
    {
        while (Iteration < iteration && !Diverged)
        {
            cancellation.ThrowIfCancellationRequested();
            _fixedStep.Advance(Plan.LearningRate, History);
            (double distance, double explained) =
                RandomStep.Iterate(Effects, Residuals.UnitProducts, Variances, Plan.LearningRate);
            TakeEffects(distance, explained);
            Plan.Rule.UpdateVariances(this);
            History.EndIteration(Residuals.Squares, ResidualSquares);
            double baseline = Math.Max(Set.SquareOf(Set.Layout.Label), History[0].ResidualSquares);
            Diverged = !(ResidualSquares <= Explosion * baseline);
        }
    }

    private void TakeEffects(double distance, double explained)
    {
        History.AddPenalty(RandomStep.Penalty);
        Residuals.SetEffects(Effects, distance);
        ResidualSquares = Math.Max(0, Residuals.Squares - explained);
    }
}
