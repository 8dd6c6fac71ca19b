using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Training;
using GrbLmm.MLNet.Updating;
using GrbLmm.Reports.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Reports.Reading;

/// <summary>
/// All that the report needs of the data, from one pass and in memory that grows with the groups alone.
/// </summary>
internal sealed class RowSample
{
    public const int MostRows = 100_000;
    public const int MostSmoothFeatures = 12;
    public const int MostConstantFeatures = 6;
    public const int MostFeatureVectors = 300;

    private readonly MixedModel _model;
    private readonly int _featureCount;
    private readonly double[] _z;
    private readonly Reservoir<Observation> _rows = new(MostRows);
    private readonly Reservoir<VBuffer<float>> _vectors = new(MostFeatureVectors);
    private double _largest = -1;
    private double _pearsonSquares;
    private double _frequency;

    private RowSample(GrbLmmModelParameters parameters)
    {
        (_model, _featureCount) = (parameters.MixedModel, parameters.Columns.FeatureNames.Count);
        _z = new double[parameters.Columns.Slopes.Count + 1];
        Response = new Response(_model);
        SmoothFeatures = [.. _model.Fixed.SmoothTerms.Select(term => term.Feature)
            .Distinct().OrderByDescending(Strength).Take(MostSmoothFeatures).Order()];
        ConstantFeatures = [.. parameters.Variables.Intersect(_model.Fixed.GroupConstant)
            .OrderByDescending(Strength).Take(MostConstantFeatures)];
        ConstantValues = new float[]?[parameters.GroupCount];
        GroupRows = [.. _model.Terms.Select(term => new long[term.Groups.Count])];

        double Strength(int variable) => EffectSize.Of(_model.Fixed, variable);
    }

    public Response Response { get; }

    /// <summary>Every usable row, or a random <see cref="MostRows"/> of them.</summary>
    public IReadOnlyList<Observation> Rows => _rows.Items;

    /// <summary>The features of a few random rows, if the fixed part is external.</summary>
    public IReadOnlyList<VBuffer<float>> FeatureVectors => _vectors.Items;

    public int[] SmoothFeatures { get; }

    /// <summary>The strongest group-constant variables.</summary>
    public int[] ConstantFeatures { get; }

    /// <summary>
    /// By group of the first term, its first row's <see cref="ConstantFeatures"/>; null for a group that the data
    /// lacks.
    /// </summary>
    public float[]?[] ConstantValues { get; }

    /// <summary>By term and group, how many usable rows the data has.</summary>
    public long[][] GroupRows { get; }

    public long UsableCount => _rows.Offered;

    public long UnseenCount { get; private set; }

    public SkippedRows Skipped { get; private init; } = new();

    /// <summary>Of all rows, the one with the largest Pearson residual.</summary>
    public Observation Farthest { get; private set; }

    /// <summary>The mean of all rows' squared Pearson residuals.</summary>
    public double Dispersion => _pearsonSquares / _frequency;

    /// <summary>Reads rows that have been through the pipeline's earlier steps.</summary>
    public static RowSample Read(GrbLmmModelParameters parameters, IDataView data)
    {
        using var rows = new LabelledRows(parameters, data);
        var groups = new KnownGroups(parameters, rows.Cells);
        var sample = new RowSample(parameters) { Skipped = rows.Skipped };
        while (rows.MoveNext())
        {
            Row row = rows.Current;
            if (parameters.HasExternalFixedPart)
            {
                sample.OfferVector(row);
            }

            var observation =
                new Observation(rows.Position, row.Label, row.Weight, rows.FixedPart) { Trials = rows.Trials };
            sample.Add(row, sample.WithGroups(observation, groups.Of(row.Group), row.Slopes));
        }

        if (sample.UsableCount == 0)
        {
            string message = rows.Skipped.NoUsableRows(parameters.Columns.Weight ?? parameters.Columns.Trials).Message;
            throw new InvalidOperationException(
                message.Replace("The training", "The report's", StringComparison.Ordinal));
        }

        return sample;
    }

    private Observation WithGroups(Observation row, ReadOnlySpan<int> groups, ReadOnlySpan<float> slopes)
    {
        for (int index = 0; index < groups.Length; index++)
        {
            RandomEffects term = _model.Terms[index];
            Span<double> z = _z.AsSpan(0, term.Dimension);
            term.WriteDesign(slopes, z);
            row = row with { GroupVariance = row.GroupVariance + term.VarianceAt(z) };
            row = groups[index] < 0
                ? row with { IsUnseen = true, OpenVariance = row.OpenVariance + term.VarianceAt(z) }
                : row with { GroupPart = row.GroupPart + Vectors.Dot(z, term.EffectsOf(groups[index])) };
            if (groups[index] >= 0)
            {
                GroupRows[index][groups[index]]++;
            }
        }

        return row with { Group = groups[0] };
    }

    private void Add(Row row, Observation observation)
    {
        double size = Math.Abs(Response.Pearson(observation));
        _pearsonSquares += Response.Frequency(observation) * size * size;
        _frequency += Response.Frequency(observation);
        if (size > _largest)
        {
            (_largest, Farthest) = (size, observation);
        }

        UnseenCount += observation.IsUnseen ? 1 : 0;
        if (observation.Group >= 0)
        {
            ConstantValues[observation.Group] ??= ValuesOf(row, ConstantFeatures);
        }

        if (_rows.WantsNext())
        {
            _rows.Keep(observation with { SmoothValues = ValuesOf(row, SmoothFeatures) });
        }
    }

    private void OfferVector(Row row)
    {
        if (_vectors.WantsNext())
        {
            _vectors.Keep(
                new VBuffer<float>(
                    _featureCount,
                    row.Features.Length,
                    row.Features.ToArray(),
                    row.Features.Length == _featureCount ? null : row.Indices.ToArray()));
        }
    }

    private float[] ValuesOf(Row row, int[] variables)
    {
        float[] values = variables.Length == 0 ? [] : new float[variables.Length];
        for (int index = 0; index < values.Length; index++)
        {
            int variable = variables[index];
            int stored = row.Features.Length == _featureCount ? variable : row.Indices.BinarySearch(variable);
            values[index] = variable >= _featureCount
                ? row.Slopes[variable - _featureCount]
                : stored < 0 ? 0 : row.Features[stored];
        }

        return values;
    }
}
