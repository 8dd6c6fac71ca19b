using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Explanations;

/// <summary>Splits a row's linear predictor into a baseline, one part per feature, and the parts of the offset and the group.</summary>
internal sealed class Contributions
{
    private readonly GrbLmmModelParameters _parameters;
    private readonly ModelColumns _columns;
    private readonly FixedEffects _fixed;
    private readonly RandomEffects _random;
    private readonly double[] _smoothAtMean;
    private readonly double _baseline;

    public Contributions(GrbLmmModelParameters parameters)
    {
        (_parameters, _columns, _fixed, _random) = (parameters, parameters.Columns, parameters.MixedModel.Fixed, parameters.MixedModel.Random);
        _smoothAtMean = [.. _fixed.SmoothTerms.Select(term => term.ValueAt(_fixed.Means[term.Feature]))];
        _baseline = _fixed.Intercept + parameters.Variables.Sum(variable => _fixed.Coefficients[variable] * _fixed.Means[variable]) + _smoothAtMean.Sum();
        Inputs = _columns.Inputs();
        string?[] slots =
            ["(Baseline)", .. parameters.FeatureNames, parameters.HasExternalFixedPart ? "(Fixed part)" : null, _columns.Offset is null ? null : "(Offset)", "(Group)"];
        SlotNames = [.. slots.OfType<string>()];
    }

    public IReadOnlyList<string> SlotNames { get; }

    /// <summary>The model's input columns. The getter reads each one's <see cref="CopyOf"/>.</summary>
    public IReadOnlyList<string> Inputs { get; }

    public IEnumerable<string> ColumnsRead => Inputs.Select(CopyOf).Append(OutputShape.Score);

    public static string CopyOf(string input) => $"FeatureContributions.{input}";

    /// <summary>Makes the getter for a scored row in which <see cref="ColumnsRead"/> are active.</summary>
    public ValueGetter<VBuffer<float>> CreateGetter(DataViewRow row)
    {
        ValueGetter<VBuffer<float>> getFeatures = row.GetGetter<VBuffer<float>>(row.Schema[CopyOf(_columns.Features)]);
        ValueGetter<float>[] getSlopes = [.. _columns.Slopes.Select(slope => Getter(CopyOf(slope)))];
        ValueGetter<float>? getOffset = _columns.Offset is null ? null : Getter(CopyOf(_columns.Offset));
        ValueGetter<float> getScore = Getter(OutputShape.Score);
        GroupReader reader = GroupReader.Create(row, row.Schema[CopyOf(_columns.Group.Name)], _random.Groups);
        VBuffer<float> features = default;
        float[] variables = new float[_fixed.Coefficients.Length];
        double[] parts = new double[SlotNames.Count];
        return (ref VBuffer<float> result) =>
        {
            getFeatures(ref features);
            features.CopyTo(variables);
            Span<float> slopes = variables.AsSpan(features.Length);
            for (int slope = 0; slope < slopes.Length; slope++)
            {
                getSlopes[slope](ref slopes[slope]);
            }

            WriteFixedParts(variables, parts);
            int group = reader.Read() ? reader.Find() : -1;
            parts[^1] = group < 0 ? 0 : GroupPart(group, slopes);
            if (getOffset is not null)
            {
                parts[^2] = Value(getOffset);
            }

            // Neither another trainer's model nor the average over groups has a formula here. Each is what the score has left.
            bool isAveraged = group < 0 && _parameters.Scoring.AverageOverGroups && _parameters.Family != GrbLmmFamily.Gaussian;
            if (_parameters.HasExternalFixedPart || isAveraged)
            {
                Index rest = _parameters.HasExternalFixedPart ? _parameters.Variables.Length + 1 : ^1;
                parts[rest] = 0;
                parts[rest] = (_parameters.Family == GrbLmmFamily.Poisson ? Math.Log(Value(getScore)) : Value(getScore)) - parts.Sum();
            }

            VBufferEditor<float> editor = VBufferEditor.Create(ref result, parts.Length);
            for (int slot = 0; slot < parts.Length; slot++)
            {
                editor.Values[slot] = (float)parts[slot];
            }

            result = editor.Commit();
        };

        ValueGetter<float> Getter(string column) => row.GetGetter<float>(row.Schema[column]);
    }

    private static float Value(ValueGetter<float> getter)
    {
        float value = 0;
        getter(ref value);
        return value;
    }

    private void WriteFixedParts(float[] variables, double[] parts)
    {
        parts[0] = _baseline;
        for (int feature = 0; feature < _parameters.Variables.Length; feature++)
        {
            // Adding zero turns an unused feature's −0 into 0.
            int variable = _parameters.Variables[feature];
            parts[1 + feature] = (_fixed.Coefficients[variable] * (variables[variable] - _fixed.Means[variable])) + 0.0;
        }

        for (int index = 0; index < _smoothAtMean.Length; index++)
        {
            SmoothTerm term = _fixed.SmoothTerms[index];
            parts[1 + term.Feature] += term.ValueAt(variables[term.Feature]) - _smoothAtMean[index];
        }
    }

    private double GroupPart(int group, ReadOnlySpan<float> slopes)
    {
        ReadOnlySpan<double> effects = _random.Effects.AsSpan(group * _random.Dimension, _random.Dimension);
        double sum = _random.HasIntercept ? effects[0] : 0;
        for (int slope = 0; slope < slopes.Length; slope++)
        {
            sum += effects[effects.Length - slopes.Length + slope] * (slopes[slope] - _random.SlopeCenters[slope]);
        }

        return sum;
    }
}
