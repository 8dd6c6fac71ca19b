using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.Training;
using GrbLmm.Reports.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Reports.Reading;

/// <summary>All that the report needs of the data, from one pass and in memory that does not grow with the rows.</summary>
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
        _z = new double[_model.Random.Dimension];
        Response = new Response(_model);
        SmoothFeatures = [.. _model.Fixed.SmoothTerms.Select(term => term.Feature).Distinct().OrderByDescending(Strength).Take(MostSmoothFeatures).Order()];
        ConstantFeatures = [.. parameters.Variables.Intersect(_model.Fixed.GroupConstant).OrderByDescending(Strength).Take(MostConstantFeatures)];
        ConstantValues = new float[]?[parameters.GroupCount];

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

    /// <summary>By group, its first row's <see cref="ConstantFeatures"/>; null for a group that the data lacks.</summary>
    public float[]?[] ConstantValues { get; }

    public long UsableCount => _rows.Offered;

    public long UnseenCount { get; private set; }

    public SkippedRows Skipped { get; private set; } = new();

    /// <summary>Of all rows, the one with the largest Pearson residual.</summary>
    public Observation Farthest { get; private set; }

    /// <summary>The mean of all rows' squared Pearson residuals.</summary>
    public double Dispersion => _pearsonSquares / _frequency;

    /// <summary>Reads rows that have been through the pipeline's earlier steps. It skips and refuses what the trainer does.</summary>
    public static RowSample Read(GrbLmmModelParameters parameters, IDataView data)
    {
        InputCheck.ForUpdating(data.Schema, parameters);
        ModelColumns columns = parameters.Columns;
        if (parameters.ExternalFixedPart is { } external)
        {
            // The cursor reads the external score as one more slope variable.
            (data, columns) = (ExternalScore.AddTo(data, external), columns with { Slopes = [.. columns.Slopes, ExternalScore.Name] });
        }

        var sample = new RowSample(parameters);
        using var cursor = new TrainingCursor(data, columns, parameters.MixedModel.Random.Groups.Clone(), monitor: null);
        while (cursor.MoveNext())
        {
            Row row = cursor.Current;
            if (!sample.Response.CanBe(row.Label))
            {
                throw cursor.Refusal($"column '{columns.Label}' has the label {row.Label}", "A binomial label must be 0 or 1, and a count 0 or more.");
            }

            double offset = cursor.Offset;
            if (parameters.HasExternalFixedPart)
            {
                offset += row.Slopes[^1];
                row = row with { Slopes = row.Slopes[..^1] };
                sample.OfferVector(row);
            }

            sample.Add(row, sample.Observe(row, cursor.Position, offset));
        }

        sample.Skipped = cursor.Skipped;
        return sample.UsableCount > 0 ? sample : throw new InvalidOperationException(
            cursor.Skipped.NoUsableRows(columns.Weight).Message.Replace("The training data", "The report's data", StringComparison.Ordinal));
    }

    private Observation Observe(Row row, long position, double offset)
    {
        RandomEffects random = _model.Random;
        _z[0] = 1;
        for (int slope = 1; slope <= row.Slopes.Length; slope++)
        {
            _z[^slope] = row.Slopes[^slope] - random.SlopeCenters[^slope];
        }

        int group = row.Group < random.Groups.Count ? row.Group : -1;
        return new Observation(
            position,
            group,
            row.Label,
            row.Weight,
            offset + FixedPredictor.Predict(_model.Fixed, row.Features, row.Indices, row.Slopes),
            group < 0 ? 0 : Vectors.Dot(_z, random.Effects.AsSpan(group * _z.Length, _z.Length)),
            Math.Max(SmallMatrix.Bilinear(_z, random.Covariance, _z), 0));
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

        if (observation.IsUnseen)
        {
            UnseenCount++;
        }
        else
        {
            ConstantValues[row.Group] ??= ValuesOf(row, ConstantFeatures);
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
            _vectors.Keep(new VBuffer<float>(_featureCount, row.Features.Length, row.Features.ToArray(), row.Features.Length == _featureCount ? null : row.Indices.ToArray()));
        }
    }

    private float[] ValuesOf(Row row, int[] variables)
    {
        float[] values = variables.Length == 0 ? [] : new float[variables.Length];
        for (int index = 0; index < values.Length; index++)
        {
            int variable = variables[index];
            int stored = row.Features.Length == _featureCount ? variable : row.Indices.BinarySearch(variable);
            values[index] = variable >= _featureCount ? row.Slopes[variable - _featureCount] : stored < 0 ? 0 : row.Features[stored];
        }

        return values;
    }
}
