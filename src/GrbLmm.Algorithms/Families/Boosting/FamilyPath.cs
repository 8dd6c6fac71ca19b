using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Start;

namespace GrbLmm.Algorithms.Families;

/// <summary>A boosting path on some folds that is handed from one working model to the next, and knows how far it has gone on the latest.</summary>
internal sealed class FamilyPath
{
    private readonly FamilyData _data;
    private readonly bool[] _folds;
    private readonly bool[] _workingFolds;
    private readonly Dictionary<int, double> _drift = [];
    private WorkingModel _model;
    private double _squaredDrift;
    private double _meanDrift;

    /// <param name="data">The rows.</param>
    /// <param name="folds">The problem's folds to train on.</param>
    /// <param name="workingFolds">The same groups, as folds of the working models.</param>
    /// <param name="model">The first working model.</param>
    /// <param name="start">Its variances.</param>
    public FamilyPath(FamilyData data, bool[] folds, bool[] workingFolds, WorkingModel model, VarianceEstimate start)
    {
        (_data, _folds, _workingFolds, _model) = (data, folds, workingFolds, model);
        Coefficients = new double[data.Features.Layout.VariableCount];
        Boosting = new BoostingPath(new TrainingSet(model.Folded, workingFolds), Plan(), start);
    }

    public BoostingPath Boosting { get; private set; }

    public int Iteration => Boosting.Iteration;

    /// <summary>β by variable.</summary>
    public double[] Coefficients { get; }

    public double ShiftedIntercept => Boosting.History[Iteration].ShiftedIntercept;

    /// <summary>About how far the fixed part has moved on the latest working model.</summary>
    public double Drift => Math.Sqrt(Math.Max(_squaredDrift, 0) + (_meanDrift * _meanDrift));

    /// <summary>By how much a full step would have lowered the working deviance in the latest iteration.</summary>
    public double LatestGain => Boosting.LatestGain + (Math.Pow(Boosting.Residuals.Total, 2) / Boosting.Set.Weight);

    /// <summary>Called after each iteration.</summary>
    public Action? Stepped { get; set; }

    public void MoveTo(WorkingModel model)
    {
        (_model, _squaredDrift, _meanDrift) = (model, 0, 0);
        _drift.Clear();
        Boosting = new BoostingPath(new TrainingSet(model.Folded, _workingFolds), Plan(), Boosting, Coefficients);
    }

    public void Step(CancellationToken cancellation)
    {
        PathHistory history = Boosting.History;
        PathHistory.IterationEnd before = history[Iteration];
        Boosting.AdvanceTo(Iteration + 1, cancellation);
        _meanDrift += ShiftedIntercept - before.ShiftedIntercept;
        for (int change = before.Changes; change < history.Changes.Length; change++)
        {
            (int variable, double amount) = (history.Variables[change], history.Changes[change]);
            Coefficients[variable] += amount;
            _meanDrift += amount * Boosting.Set.Means[variable];
            double earlier = _drift.GetValueOrDefault(variable), now = _drift[variable] = earlier + (amount * _model.Reach(variable));
            _squaredDrift += (now * now) - (earlier * earlier);
        }

        Stepped?.Invoke();
    }

    private BoostingPlan Plan() => _data.Problem.Plan with
    {
        Rule = new LaplaceRule(_model.SkewProducts(_folds), LaplaceFit.LargestVariance * _data.UnitVariance),
        Learners = _data.Problem.Plan.Learners with { Reach = _model.Reach },
    };
}
