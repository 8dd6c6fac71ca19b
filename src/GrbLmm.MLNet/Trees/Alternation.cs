using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using Microsoft.ML;

namespace GrbLmm.MLNet.Trees;

/// <summary>
/// Alternates between the fixed part and the random effects. A round holds out each fold of groups in turn, fits the
/// estimator to the other rows' labels less their random effects, and refits the random effects and variances to the
/// held-out residuals. So no variance or effect rests on a residual of a row that the estimator was fitted to.
/// </summary>
internal sealed class Alternation
{
    // Another round costs several fits, so it must promise more than 1% of the residual variance.
    private const double WorthARound = 0.005;

    private readonly TrainingRows _rows;
    private readonly FixedPartLearner _learner;
    private readonly MixedModel _start;
    private readonly FitSettings _settings;
    private readonly FoldPlan _plan;
    private readonly RowFold[] _folds;
    private readonly int[] _addedSlopes;

    public Alternation(TrainingRows rows, FixedPartLearner learner, MixedModel start, FitSettings settings, FoldPlan plan)
    {
        (_rows, _learner, _start, _plan) = (rows, learner, start, plan);
        int slopeCount = start.Random.SlopeCenters.Length, featureCount = start.Fixed.Coefficients.Length - slopeCount;
        _addedSlopes = Array.ConvertAll(start.Fixed.AddedSlopes, variable => variable - featureCount);
        _settings = settings with
        {
            Names = settings.Names with { Variables = [.. settings.Names.Variables.Skip(featureCount)] },
            Risk = RiskKind.None,
            LearningRate = 0.5,
            Iterations = 50,
            Forced = [.. Enumerable.Range(0, slopeCount)],
        };
        _folds = RowFold.Split(rows, plan.Deal(start.Random.Groups));
    }

    public (MixedModel Model, ITransformer FixedPart) Run(int mostRounds)
    {
        double[] transfer = GroupLevelTransfer.Of(_start, _rows, _learner, _folds);
        double[] Transferred(double[] byRow) => [.. byRow.Select((value, row) => value + transfer[_rows.GroupOf(row)])];
        double[] predictions = Transferred(_rows.StartPredictions), labels = Transferred(WorkingLabels(_start));
        List<double> risk = [double.PositiveInfinity];
        (MixedModel Model, int Round) best = (_start, 0);
        while (risk.Count <= mostRounds && (risk.Count < 3 || risk[^1] < risk[^2] - WorthARound))
        {
            MixedModel latest = best.Model;
            foreach ((int[] training, int[] heldOut) in _folds)
            {
                FitAndPredict(training, labels, heldOut, predictions);
                latest = Fitter.Fit(_rows.Residuals(predictions, _plan, _settings.Workers), _settings);
                labels = WorkingLabels(latest);
            }

            risk.Add(-latest.Training.LogLikelihood / _rows.Count);
            best = risk[^1] < risk[best.Round] ? (latest, risk.Count - 1) : best;
        }

        int[] all = [.. Enumerable.Range(0, _rows.Count)];
        labels = WorkingLabels(best.Model);
        ITransformer fixedPart = FitAndPredict(all, labels, all, predictions);
        double center = _rows.Mean(row => labels[row]);
        double intercept = center + _rows.Mean(row => labels[row] - predictions[row]);
        double mean = _rows.Mean(row => predictions[row] + SlopePart(best.Model, row));
        double variance = _rows.Mean(row => Math.Pow(predictions[row] + SlopePart(best.Model, row) - mean, 2));
        return (TreeAssembly.Assemble(_start, best.Model, intercept, variance, best.Round, [.. risk]), fixedPart);
    }

    // The estimator learns centred labels, since FastTree starts from 0 and would spend its first trees on the mean.
    private ITransformer FitAndPredict(int[] training, double[] labels, int[] scored, double[] predictions)
    {
        double center = _rows.Mean(row => labels[row]);
        ITransformer fitted = _learner.Fit(training, Array.ConvertAll(labels, label => label - center));
        _learner.Predict(fitted, scored, predictions);
        Array.ForEach(scored, row => predictions[row] += center);
        return fitted;
    }

    private double[] WorkingLabels(MixedModel model) =>
        [.. Enumerable.Range(0, _rows.Count).Select(row => _rows.LabelOf(row) - _rows.RandomPart(model.Random, row) - SlopePart(model, row))];

    // The mean slopes of the variables that are not features, which the estimator therefore cannot learn.
    private double SlopePart(MixedModel model, int row)
    {
        ReadOnlySpan<float> slopes = _rows.SlopesOf(row);
        double sum = 0;
        foreach (int slope in _addedSlopes)
        {
            sum += model.Fixed.Coefficients[^(slopes.Length - slope)] * (slopes[slope] - _start.Fixed.Means[^(slopes.Length - slope)]);
        }

        return sum;
    }
}
