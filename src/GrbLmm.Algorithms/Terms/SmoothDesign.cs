using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Terms;

/// <summary>
/// Widens a problem by the functions of its smooth deviations, which stand between the features and the slope
/// variables.
/// </summary>
internal sealed class SmoothDesign
{
    private readonly float[] _values;
    private readonly int[] _indices;
    private readonly double[] _functions;

    public SmoothDesign(ColumnLayout narrow, IReadOnlyList<SmoothDeviation> deviations)
    {
        (Narrow, Deviations) = (narrow, deviations);
        int next = narrow.FeatureCount;
        Columns = new int[deviations.Count][];
        for (int term = 0; term < Columns.Length; term++)
        {
            Columns[term] = [.. Enumerable.Range(next, deviations[term].Basis.Count)];
            next += Columns[term].Length;
        }

        Wide = narrow with { FeatureCount = next };
        _values = new float[next];
        _indices = new int[next];
        _functions = new double[next - narrow.FeatureCount];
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
            SmoothDeviation deviation = Deviations[term];
            float value = ValueOf(row, deviation.Feature, Narrow.FeatureCount);
            deviation.Basis.Evaluate(value, _functions.AsSpan(Columns[term][0] - Narrow.FeatureCount));
        }

        for (int function = 0; function < added; function++)
        {
            _values[stored + function] = (float)_functions[function];
            _indices[stored + function] = Narrow.FeatureCount + function;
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

    /// <summary>
    /// The settings with the deviations as base learners, and in every correction set that holds their feature.
    /// </summary>
    public FitSettings Widen(FitSettings settings)
    {
        IReadOnlyList<string> names = settings.Names.Variables;
        IEnumerable<string> added =
            Deviations.SelectMany(deviation => Enumerable.Repeat(names[deviation.Feature], deviation.Basis.Count));
        string[] wideNames = [.. names.Take(Narrow.FeatureCount), .. added, .. names.Skip(Narrow.FeatureCount)];
        var wideSets = settings.Correction.StatedSets?.ToDictionary(set => set.Key, set => WithFunctions(set.Value));
        return settings with
        {
            Names = settings.Names with { Variables = wideNames },
            Blocks = [.. settings.Blocks, .. Columns.Select(functions => new FeatureBlock(functions, IsSmooth: true))],
            Bending = [.. Deviations.Select(deviation => deviation.Feature)],
            Correction = settings.Correction with { StatedSets = wideSets },
        };
    }

    public static float ValueOf(in Row row, int feature, int featureCount)
    {
        int stored = row.Features.Length == featureCount ? feature : row.Indices.BinarySearch(feature);
        return stored >= 0 ? row.Features[stored] : 0;
    }

    private int[] WithFunctions(int[] set) =>
        [.. set, .. Columns.Where((_, term) => set.Contains(Deviations[term].Feature)).SelectMany(columns => columns)];
}
