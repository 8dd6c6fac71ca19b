using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using static System.FormattableString;

namespace GrbLmm.MLNet.Explanations;

/// <summary>The weighted loss of scores against fixed labels: RMSE, log-loss or deviance.</summary>
internal sealed class FamilyLoss
{
    private const string Cure = "Remove such rows first, with ml.Data.FilterRowsByMissingValues or FilterRowsByColumn.";

    private readonly LabelFamily _family;
    private readonly bool _scoresArePredictors;
    private readonly double[] _labels;
    private readonly double[] _shares;
    private readonly double _saturated;

    public FamilyLoss(IDataView rows, GrbLmmModelParameters parameters)
    {
        ModelColumns columns = parameters.Columns;
        _family = parameters.MixedModel.LabelFamily;
        _scoresArePredictors = parameters.IsClassifier || _family.LinkKind == LinkKind.Identity;
        double[]? trials = columns.Trials is null ? null : Read(rows, "trials", columns.Trials, (_, _) => null);
        bool hasFlags = rows.Schema.GetColumnOrNull(columns.Label)?.Type is BooleanDataViewType;
        double[] labels = parameters.IsClassifier && hasFlags
            ? [.. rows.GetColumn<bool>(columns.Label).Select(flag => flag ? 1.0 : 0)]
            : Read(rows, "label", columns.Label, (label, row) =>
                trials is null ? _family.Refusal(label) : BinomialFamily.Refusal(label, trials[row]));
        double[] weights = columns.Weight is { } name && rows.Schema.GetColumnOrNull(name) is not null
            ? Read(rows, "weight", name, (weight, _) => weight < 0 ? "Weights must be 0 or more." : null)
            : Array.ConvertAll(labels, _ => 1.0);
        if (trials is not null)
        {
            labels = [.. labels.Zip(trials, (successes, count) => successes / Math.Max(count, 1))];
            Vectors.Multiply(weights, weights, trials);
        }

        double total = weights.Sum();
        _shares = total > 0
            ? Array.ConvertAll(weights, weight => weight / total)
            : throw new ArgumentException("The data has no rows, or none with a weight above 0.");
        _labels = [.. labels, .. new double[LabelFamily.Padding]];
        _saturated = Vectors.Dot(_shares, Array.ConvertAll(labels, _family.Saturated));
    }

    public double Of(IEnumerable<float> scores)
    {
        double[] byRow = [.. scores.Select(PredictorOf), .. new double[LabelFamily.Padding]];
        _family.LogLikelihoods(_shares.Length, byRow, _labels, byRow);
        return _family.Loss(Vectors.Dot(_shares, byRow.AsSpan(0, _shares.Length)), _saturated);
    }

    private static double[] Read(IDataView rows, string role, string name, Func<double, int, string?> refusalOf)
    {
        DataViewSchema.Column column = InputCheck.Require(rows.Schema, role, name, NumberDataViewType.Single);
        return [.. rows.GetColumn<float>(column).Select((value, row) =>
            (float.IsFinite(value) ? refusalOf(value, row) : Cure) is { } cure
                ? throw new ArgumentException(
                    Invariant($"Row {row} (from 0) has {value} in {role} column '{name}'. {cure}"))
                : value)];
    }

    private double PredictorOf(float score, int row)
    {
        if (!float.IsFinite(score))
        {
            throw new ArgumentException(
                $"Row {row} (from 0) has no finite score, since a feature, slope or offset is missing or infinite. "
                    + Cure);
        }

        // A mean may have been rounded to the end of its range.
        float largest = _family.LinkKind == LinkKind.Logit ? MathF.BitDecrement(1) : float.MaxValue;
        return _scoresArePredictors ? score : _family.Link(Math.Clamp(score, float.Epsilon, largest));
    }
}
