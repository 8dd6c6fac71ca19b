using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Explanations;

/// <summary>The weighted loss of scores against fixed labels: RMSE, log-loss or Poisson deviance.</summary>
internal sealed class FamilyLoss
{
    private const string Cure = "Remove such rows first, with ml.Data.FilterRowsByMissingValues or FilterRowsByColumn.";

    private readonly GrbLmmFamily _family;
    private readonly float[] _labels;
    private readonly float[] _weights;
    private readonly double _totalWeight;

    public FamilyLoss(IDataView rows, GrbLmmModelParameters parameters)
    {
        _family = parameters.Family;
        string label = parameters.Columns.Label;
        _labels = _family == GrbLmmFamily.Binomial && rows.Schema.GetColumnOrNull(label)?.Type is BooleanDataViewType
            ? [.. rows.GetColumn<bool>(label).Select(flag => flag ? 1f : 0f)]
            : Read(rows, "label", label, IsLabel);
        _weights = parameters.Columns.Weight is { } weight && rows.Schema.GetColumnOrNull(weight) is not null
            ? Read(rows, "weight", weight, value => value >= 0)
            : ChainBuilder.Ones(_labels.Length);
        _totalWeight = _weights.Sum(value => (double)value);
        if (_totalWeight == 0)
        {
            throw new ArgumentException("The data has no rows, or none with a weight above 0.");
        }
    }

    public double Of(IEnumerable<float> scores)
    {
        double sum = 0;
        foreach ((int row, float score) in scores.Index())
        {
            sum += float.IsFinite(score)
                ? _weights[row] * LossOf(_labels[row], score)
                : throw new ArgumentException($"Row {row} (from 0) has no finite score, since a feature, slope or offset is missing or infinite. {Cure}");
        }

        return _family == GrbLmmFamily.Gaussian ? Math.Sqrt(sum / _totalWeight) : sum / _totalWeight;
    }

    private static float[] Read(IDataView rows, string role, string name, Func<float, bool> isValid)
    {
        float[] values = [.. rows.GetColumn<float>(InputCheck.Require(rows.Schema, role, name, NumberDataViewType.Single))];
        int bad = Array.FindIndex(values, value => !float.IsFinite(value) || !isValid(value));
        return bad < 0 ? values : throw new ArgumentException(FormattableString.Invariant($"Row {bad} (from 0) has {values[bad]} in {role} column '{name}'. {Cure}"));
    }

    private bool IsLabel(float value) => _family switch
    {
        GrbLmmFamily.Binomial => value is 0 or 1,
        GrbLmmFamily.Poisson => value >= 0,
        _ => true,
    };

    private double LossOf(double label, double score) => _family switch
    {
        GrbLmmFamily.Binomial => Math.Max(score, 0) - (label * score) + Math.Log(1 + Math.Exp(-Math.Abs(score))),

        // An expected count may have underflowed to 0.
        GrbLmmFamily.Poisson => 2 * ((label == 0 ? 0 : label * Math.Log(label / Math.Max(score, float.Epsilon))) - label + score),
        _ => (label - score) * (label - score),
    };
}
