using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Folding;

namespace GrbLmm.Algorithms.Published;

/// <summary>Selects the base learner that fits the residuals best, and takes a step along its fit.</summary>
internal sealed class FixedStep
{
    // A fit below this share of the label's sum of squares is rounding, and must not select a variable.
    private const double Rounding = 1e-26;

    private readonly TrainingSet _set;
    private readonly Residuals _residuals;
    private readonly BaseLearner? _forced;
    private readonly BaseLearner[] _blocks;
    private readonly Dictionary<int, BaseLearner> _linear = [];
    private readonly double[] _scales;
    private readonly double[] _gradients;
    private readonly double[] _coefficients;

    public FixedStep(TrainingSet set, LearnerPlan plan, Residuals residuals)
    {
        (_set, _residuals) = (set, residuals);
        _forced = plan.Forced.Length > 0 ? BaseLearner.Unpenalized(set, plan.Forced) : null;
        _blocks = [.. plan.Blocks.Where(IsUsable).Select(block => BaseLearner.Block(set, block))];
        _scales = [.. plan.Usable.Select(ScaleOf)];
        foreach (int variable in plan.Blocks.SelectMany(block => block.Variables).Concat(plan.Forced))
        {
            _scales[variable] = 0;
        }

        int widest = plan.Blocks.Select(block => block.Variables.Length).Append(plan.Forced.Length).Append(1).Max();
        _gradients = new double[widest];
        _coefficients = new double[widest];

        bool IsUsable(FeatureBlock block) => block.Variables.All(variable => plan.Usable[variable]);

        double ScaleOf(bool usable, int variable) =>
            usable && set.Spreads[variable] > 0 ? 1 / Math.Sqrt(set.Spreads[variable]) : 0;
    }

    /// <summary>By how much the latest winner would have lowered the sum of squares in a full step.</summary>
    public double LatestGain { get; private set; }

    public void Advance(double rate, PathHistory history)
    {
        if (_forced is not null)
        {
            Apply(_forced, 1, history);
        }

        Apply(Select(), rate, history);
    }

    private BaseLearner Select()
    {
        BestVariable single = _residuals.Best(_scales);
        BaseLearner? best = null;
        LatestGain = single.Score * single.Score;
        foreach (BaseLearner block in _blocks)
        {
            Fit(block);
            double gain = block.Gain(_coefficients, _gradients);
            if (gain > LatestGain)
            {
                (best, LatestGain) = (block, gain);
            }
        }

        if (!(LatestGain > Rounding * _set.SquareOf(_set.Layout.Label)))
        {
            return BaseLearner.InterceptOnly;
        }

        if (best is null && !_linear.TryGetValue(single.Variable, out best))
        {
            best = BaseLearner.Linear(_set, single.Variable);
            _linear[single.Variable] = best;
        }

        return best;
    }

    private double Fit(BaseLearner learner)
    {
        for (int i = 0; i < learner.Variables.Length; i++)
        {
            _gradients[i] = _residuals.Gradient(learner.Variables[i]);
        }

        return learner.Fit(_coefficients, _gradients, _residuals.Total, _set);
    }

    private void Apply(BaseLearner learner, double rate, PathHistory history)
    {
        double intercept = rate * Fit(learner);
        _residuals.Subtract(_set.Layout.Ones, intercept);
        for (int i = 0; i < learner.Variables.Length; i++)
        {
            _coefficients[i] *= rate;
            _residuals.Subtract(learner.Variables[i], _coefficients[i]);
        }

        history.AddStep(learner, rate, intercept, _coefficients);
    }
}
