using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Terms;

/// <summary>Widens a problem by the functions of its smooth deviations, which stand between the features and the slope variables.</summary>
internal sealed class SmoothDesign
{
    private readonly float[] _values;
    private readonly int[] _indices;
    private readonly double[] _functions;

    public SmoothDesign(ColumnLayout narrow, IReadOnlyList<SmoothDeviation> deviations)
    {
        (Narrow, Deviations) = (narrow, deviations);
        int next = narrow.FeatureCount;
        Columns = [.. deviations.Select(deviation => Enumerable.Range((next += deviation.Basis.Count) - deviation.Basis.Count, deviation.Basis.Count).ToArray())];
        Wide = narrow with { FeatureCount = next };
        (_values, _indices, _functions) = (new float[next], new int[next], new double[next - narrow.FeatureCount]);
    }

    public ColumnLayout Narrow { get; }

    public ColumnLayout Wide { get; }

    public IReadOnlyList<SmoothDeviation> Deviations { get; }

    /// <summary>Each deviation's variables in the wide problem.</summary>
    public int[][] Columns { get; }

    /// <summary>The row with the functions' values, valid until the next call.</summary>
    public Row Widen(in Row row)
    {
        int stored = row.Features.Length, added = _functions.Length;
        row.Features.CopyTo(_values);
        for (int term = 0; term < Columns.Length; term++)
        {
            Deviations[term].Basis.Evaluate(ValueOf(row, Deviations[term].Feature, Narrow.FeatureCount), _functions.AsSpan(Columns[term][0] - Narrow.FeatureCount));
        }

        for (int function = 0; function < added; function++)
        {
            (_values[stored + function], _indices[stored + function]) = ((float)_functions[function], Narrow.FeatureCount + function);
        }

        bool isDense = stored == Narrow.FeatureCount;
        row.Indices.CopyTo(_indices);
        return new Row
        {
            Group = row.Group,
            Label = row.Label,
            Weight = row.Weight,
            Offset = row.Offset,
            Slopes = row.Slopes,
            Features = _values.AsSpan(0, stored + added),
            Indices = _indices.AsSpan(0, isDense ? 0 : stored + added),
        };
    }

    /// <summary>The settings with the deviations as base learners, and in every correction set that holds their feature.</summary>
    public FitSettings Widen(FitSettings settings)
    {
        IReadOnlyList<string> names = settings.Names.Variables;
        IEnumerable<string> added = Deviations.SelectMany(deviation => Enumerable.Repeat(names[deviation.Feature], deviation.Basis.Count));
        int[] WithFunctions(int[] set) => [.. set, .. Columns.Where((_, term) => set.Contains(Deviations[term].Feature)).SelectMany(columns => columns)];
        return settings with
        {
            Names = settings.Names with { Variables = [.. names.Take(Narrow.FeatureCount), .. added, .. names.Skip(Narrow.FeatureCount)] },
            Blocks = [.. settings.Blocks, .. Columns.Select(functions => new FeatureBlock(functions, IsSmooth: true))],
            Bending = [.. Deviations.Select(deviation => deviation.Feature)],
            Correction = settings.Correction with { StatedSets = settings.Correction.StatedSets?.ToDictionary(set => set.Key, set => WithFunctions(set.Value)) },
        };
    }

    public static float ValueOf(in Row row, int feature, int featureCount) =>
        (row.Features.Length == featureCount ? feature : row.Indices.BinarySearch(feature)) is int stored and >= 0 ? row.Features[stored] : 0;
}
