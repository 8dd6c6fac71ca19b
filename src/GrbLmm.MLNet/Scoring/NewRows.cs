using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;
using static System.FormattableString;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Reads labelled rows into a <see cref="GroupUpdate"/>, skipping and refusing what the trainer does.</summary>
internal sealed class NewRows
{
    public const string SkippedCode = "UpdateSkippedRows";

    private readonly GrbLmmModelParameters _parameters;
    private readonly ModelColumns _columns;
    private readonly DataViewSchema _input;
    private readonly IDataView _rows;
    private readonly SortedDictionary<string, long> _skipped = new(StringComparer.Ordinal);
    private string? _firstMissing;

    private NewRows(GrbLmmModelParameters parameters, IDataView rows)
    {
        (_parameters, _columns, _input) = (parameters, parameters.Columns, rows.Schema);
        InputCheck.ForScoring(_input, parameters);
        if (parameters.Family != GrbLmmFamily.Binomial || _input.GetColumnOrNull(_columns.Label)?.Type != NumberDataViewType.Single)
        {
            InputCheck.Require(_input, "label", _columns.Label, parameters.Family == GrbLmmFamily.Binomial ? BooleanDataViewType.Instance : NumberDataViewType.Single);
        }

        if (_columns.Weight is not null)
        {
            InputCheck.Require(_input, "weight", _columns.Weight, NumberDataViewType.Single);
        }

        _rows = parameters.ExternalFixedPart?.Transform(rows) ?? rows;
    }

    /// <summary>The parameters after the given rows, which have been through the pipeline's earlier steps.</summary>
    public static GrbLmmModelParameters Update(GrbLmmModelParameters parameters, IDataView rows)
    {
        var reader = new NewRows(parameters, rows);
        GroupUpdate update = reader.Read();
        if (update.RowCount == 0 && reader._skipped.Count > 0)
        {
            throw new ArgumentException($"No new row can be used. {reader.DescribeSkipped()}");
        }

        IEnumerable<FitWarning> warnings = parameters.MixedModel.Warnings.Where(warning => warning.Code != SkippedCode);
        return parameters.With(
            update.Finish() with { Warnings = reader._skipped.Count == 0 ? [.. warnings] : [.. warnings, new FitWarning(SkippedCode, reader.DescribeSkipped())] },
            updates: new UpdateRecord(parameters.Updates.Rows + update.RowCount, parameters.Updates.Groups + update.Groups.Count - parameters.GroupCount));
    }

    private GroupUpdate Read()
    {
        string?[] names = [_columns.Label, _columns.Features, _columns.Group.Name, _columns.Weight, _columns.Offset, .. _columns.Slopes];
        DataViewSchema.Column[] external = _parameters.HasExternalFixedPart ? [_rows.Schema[OutputShape.Score]] : [];
        using DataViewRowCursor cursor = _rows.GetRowCursor([.. names.OfType<string>().Select(Input), .. external]);
        var update = new GroupUpdate(_parameters.MixedModel);
        GroupReader group = GroupReader.Create(cursor, Input(_columns.Group.Name), update.Groups);
        ValueGetter<VBuffer<float>> getFeatures = cursor.GetGetter<VBuffer<float>>(Input(_columns.Features));
        Func<float> getLabel = Scalar(cursor, Input(_columns.Label));
        Func<float> getWeight = _columns.Weight is null ? () => 1 : Scalar(cursor, Input(_columns.Weight));
        Func<float>[] getSlopes = [.. _columns.Slopes.Select(name => Scalar(cursor, Input(name)))];
        Func<float> getOffset = _columns.Offset is null ? () => 0 : Scalar(cursor, Input(_columns.Offset));
        Func<float> getExternal = external is [var score] ? Scalar(cursor, score) : () => 0;

        VBuffer<float> features = default;
        float[] slopes = new float[getSlopes.Length];
        while (cursor.MoveNext())
        {
            _firstMissing = null;
            float weight = getWeight();
            if (weight == 0)
            {
                continue;
            }

            float label = getLabel();
            float offset = getOffset();
            getFeatures(ref features);
            foreach (float value in features.GetValues())
            {
                Checked(_columns.Features, value);
            }

            for (int slope = 0; slope < slopes.Length; slope++)
            {
                slopes[slope] = getSlopes[slope]();
            }

            float externalScore = _firstMissing is null ? getExternal() : 0;
            if ((_firstMissing ?? (group.Read() ? null : _columns.Group.Name)) is { } missing)
            {
                _skipped[missing] = _skipped.GetValueOrDefault(missing) + 1;
                continue;
            }

            CheckRange(label, weight);
            double fixedPart = FixedPredictor.Predict(_parameters.MixedModel.Fixed, features.GetValues(), features.GetIndices(), slopes);
            update.Add(group.GetOrAdd(), label, weight, fixedPart + offset + externalScore, slopes);
        }

        return update;
    }

    // The external fixed part may have hidden an input column behind one of its own.
    private DataViewSchema.Column Input(string name) =>
        _rows.Schema.Where(column => column.Name == name).ElementAt(_input.Count(column => column.Name == name) - 1);

    private Func<float> Scalar(DataViewRow row, DataViewSchema.Column column)
    {
        if (column.Type is BooleanDataViewType)
        {
            ValueGetter<bool> getFlag = row.GetGetter<bool>(column);
            return () =>
            {
                bool flag = false;
                getFlag(ref flag);
                return flag ? 1 : 0;
            };
        }

        ValueGetter<float> getValue = row.GetGetter<float>(column);
        return () =>
        {
            float value = 0;
            getValue(ref value);
            return Checked(column.Name, value);
        };
    }

    private float Checked(string column, float value)
    {
        if (float.IsNaN(value))
        {
            _firstMissing ??= column;
        }

        return float.IsInfinity(value) ? throw new ArgumentException($"Column '{column}' holds an infinite value. Remove the row, or make the value NaN to have it skipped.") : value;
    }

    private void CheckRange(float label, float weight)
    {
        if (weight < 0)
        {
            throw new ArgumentException(Invariant($"Weight column '{_columns.Weight}' holds {weight}. Weights must be 0 or more."));
        }

        string? expected = _parameters.Family switch
        {
            GrbLmmFamily.Binomial when label is not (0 or 1) => "0 or 1",
            GrbLmmFamily.Poisson when label < 0 || !float.IsInteger(label) => "a whole number, 0 or more",
            _ => null,
        };
        if (expected is not null)
        {
            throw new ArgumentException(Invariant($"Label column '{_columns.Label}' holds {label}, but a {_parameters.Family} model's label is {expected}. Correct or remove the row."));
        }
    }

    private string DescribeSkipped()
    {
        string counts = string.Join(", ", _skipped.Select(entry => Invariant($"{entry.Value} in '{entry.Key}'")));
        string cure = _columns.Group.IsKey && _skipped.ContainsKey(_columns.Group.Name)
            ? "A fitted MapValueToKey turns every new id into a missing key; to add groups, train on the original text or integer column."
            : "Fill them in, and update with those rows alone.";
        return Invariant($"The group update skipped {_skipped.Values.Sum()} row(s) for missing values: {counts}. {cure}");
    }
}
