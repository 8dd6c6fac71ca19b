using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Explanations;

/// <summary>
/// Splits a row's linear predictor into a baseline, one part per feature, and the parts of an external model, the
/// offset and each grouping.
/// </summary>
internal sealed class Contributions
{
    private readonly GrbLmmModelParameters _parameters;
    private readonly ModelColumns _columns;
    private readonly FixedEffects _fixed;
    private readonly IReadOnlyList<RandomEffects> _terms;
    private readonly LabelFamily _family;
    private readonly double[] _smoothAtMean;
    private readonly double _baseline;
    private readonly (string Slot, string Column)[] _addedColumns;
    private readonly int[] _slotOfTerm;

    public Contributions(GrbLmmModelParameters parameters)
    {
        MixedModel model = parameters.MixedModel;
        (_parameters, _columns) = (parameters, parameters.Columns);
        (_fixed, _terms, _family) = (model.Fixed, model.Terms, model.LabelFamily);
        _smoothAtMean = [.. _fixed.SmoothTerms.Select(term => term.ValueAt(_fixed.Means[term.Feature]))];
        _baseline = _fixed.Intercept + Vectors.Dot(_fixed.Coefficients, _fixed.Means) + _smoothAtMean.Sum();
        (string Slot, string? Column)[] added =
        [
            ("(Fixed part)", parameters.HasExternalFixedPart ? ExternalScore.Name : null),
            ("(Offset)", _columns.Offset),
        ];
        _addedColumns = [.. added.Where(part => part.Column is not null).Select(part => (part.Slot, part.Column!))];
        Inputs = [.. _columns.Inputs().Union(_addedColumns.Select(part => part.Column))];

        List<string> groupings = [.. parameters.Terms.Select(term => term.GroupName).Distinct()];
        string[] before = ["(Baseline)", .. parameters.FeatureNames, .. _addedColumns.Select(part => part.Slot)];
        _slotOfTerm = [.. parameters.Terms.Select(term => before.Length + groupings.IndexOf(term.GroupName))];
        SlotNames = [.. before, .. groupings.Select(name => groupings.Count == 1 ? "(Group)" : $"(Group: {name})")];
    }

    public IReadOnlyList<string> SlotNames { get; }

    /// <summary>
    /// The model's input columns, and its external score. The getter reads each one's <see cref="CopyOf"/>.
    /// </summary>
    public IReadOnlyList<string> Inputs { get; }

    public IEnumerable<string> ColumnsRead => Inputs.Select(CopyOf);

    public static string CopyOf(string input) => $"FeatureContributions.{input}";

    /// <summary>Makes the getter for a row in which <see cref="ColumnsRead"/> are active.</summary>
    public ValueGetter<VBuffer<float>> CreateGetter(DataViewRow row)
    {
        ValueGetter<VBuffer<float>> getFeatures = row.GetGetter<VBuffer<float>>(row.Schema[CopyOf(_columns.Features)]);
        ValueGetter<float>[] getSlopes = [.. _columns.Slopes.Select(Getter)];
        ValueGetter<float>[] getAdded = [.. _addedColumns.Select(part => Getter(part.Column))];
        Func<int>[] findGroups =
            [.. _columns.Terms.Zip(_terms, (columns, term) => GroupFinder(row, columns, term.Groups))];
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

            Array.Clear(parts);
            WriteFixedParts(variables, parts);
            for (int index = 0; index < getAdded.Length; index++)
            {
                float value = 0;
                getAdded[index](ref value);
                parts[1 + _parameters.Variables.Length + index] = value;
            }

            WriteGroupParts(findGroups, slopes, parts);
            VBufferEditor<float> editor = VBufferEditor.Create(ref result, parts.Length);
            for (int slot = 0; slot < parts.Length; slot++)
            {
                editor.Values[slot] = (float)parts[slot];
            }

            result = editor.Commit();
        };

        ValueGetter<float> Getter(string column) => row.GetGetter<float>(row.Schema[CopyOf(column)]);
    }

    // Gives the current row's group, or −1 if its id is missing or unknown.
    private static Func<int> GroupFinder(DataViewRow row, TermColumns term, GroupIds ids)
    {
        GroupColumn[] copies = [.. term.Groups.Select(column => column with { Name = CopyOf(column.Name) })];
        if (copies is [GroupColumn only])
        {
            GroupReader groups = only.CreateReader(row, ids);
            return () => groups.Read() ? groups.Find() : -1;
        }

        var cells = new CellIds(Array.ConvertAll(copies, column => column.CreateIds()));
        var reader = new CellReader(row, copies, cells);
        return () => reader.Read() ? ids.IndexOf(cells[reader.GetOrAdd()]) : -1;
    }

    private void WriteFixedParts(float[] variables, double[] parts)
    {
        parts[0] = _baseline;
        for (int feature = 0; feature < _parameters.Variables.Length; feature++)
        {
            // Adding to zero turns an unused feature's −0 into 0.
            int variable = _parameters.Variables[feature];
            parts[1 + feature] += _fixed.Coefficients[variable] * (variables[variable] - _fixed.Means[variable]);
        }

        for (int index = 0; index < _smoothAtMean.Length; index++)
        {
            SmoothTerm term = _fixed.SmoothTerms[index];
            parts[1 + term.Feature] += term.ValueAt(variables[term.Feature]) - _smoothAtMean[index];
        }
    }

    private void WriteGroupParts(Func<int>[] findGroups, ReadOnlySpan<float> slopes, double[] parts)
    {
        Span<double> open = stackalloc double[_terms.Count], design = stackalloc double[slopes.Length + 1];
        double allOpen = 0;
        for (int index = 0; index < _terms.Count; index++)
        {
            RandomEffects term = _terms[index];
            int group = findGroups[index]();
            Span<double> z = design[..term.Dimension];
            term.WriteDesign(slopes, z);
            parts[_slotOfTerm[index]] += group < 0 ? 0 : Vectors.Dot(z, term.EffectsOf(group));
            open[index] = group < 0 ? term.VarianceAt(z) : 0;
            allOpen += open[index];
        }

        // What averaging adds is shared among the unseen groups by their variances.
        if (_parameters.AveragesOverGroups && allOpen > 0)
        {
            double predictor = parts.Sum();
            double shift = _family.Averaged(predictor, allOpen) - predictor;
            for (int index = 0; index < _terms.Count; index++)
            {
                parts[_slotOfTerm[index]] += shift * open[index] / allOpen;
            }
        }
    }
}
