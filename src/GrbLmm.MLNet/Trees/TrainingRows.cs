using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;
using Microsoft.ML;

namespace GrbLmm.MLNet.Trees;

/// <summary>The usable rows without their features: all that the random effects need.</summary>
internal sealed class TrainingRows
{
    private readonly List<int> _positions = [];
    private readonly List<(int Group, float Label, float Weight)> _rows = [];
    private readonly List<float> _slopes = [];
    private readonly int _slopeCount;
    private readonly GroupIds _groups;

    public TrainingRows(IDataView data, ModelColumns columns, MixedModel start, FitMonitor monitor)
    {
        (_groups, _slopeCount) = (start.Random.Groups, columns.Slopes.Count);
        var predictions = new List<double>();
        using var cursor = new TrainingCursor(data, columns, _groups, monitor);
        float[] meanSlopes = Array.ConvertAll(start.Fixed.Means[^_slopeCount..], mean => (float)mean);
        while (cursor.MoveNext())
        {
            Row row = cursor.Current;
            _positions.Add(checked((int)cursor.Position));
            _rows.Add((row.Group, row.Label, row.Weight));
            _slopes.AddRange(row.Slopes);
            predictions.Add(FixedPredictor.Predict(start.Fixed, row.Features, row.Indices, meanSlopes));
        }

        StartPredictions = [.. predictions];
    }

    public int Count => _rows.Count;

    /// <summary>Each row's place in the data view.</summary>
    public IReadOnlyList<int> Positions => _positions;

    /// <summary>What the start model makes of each row's features, with the slope variables at their means.</summary>
    public double[] StartPredictions { get; }

    public int GroupOf(int row) => _rows[row].Group;

    public double LabelOf(int row) => _rows[row].Label;

    public double WeightOf(int row) => _rows[row].Weight;

    public ReadOnlySpan<float> SlopesOf(int row) => CollectionsMarshal.AsSpan(_slopes).Slice(row * _slopeCount, _slopeCount);

    /// <summary>The weighted mean over the rows.</summary>
    public double Mean(Func<int, double> value) => Enumerable.Range(0, Count).Sum(row => WeightOf(row) * value(row)) / _rows.Sum(row => (double)row.Weight);

    /// <summary>z'γᵢ.</summary>
    public double RandomPart(RandomEffects random, int row)
    {
        ReadOnlySpan<double> effects = random.Effects.AsSpan(GroupOf(row) * random.Dimension, random.Dimension);
        double sum = random.HasIntercept ? effects[0] : 0;
        for (int slope = 0; slope < _slopeCount; slope++)
        {
            sum += effects[^(_slopeCount - slope)] * (SlopesOf(row)[slope] - random.SlopeCenters[slope]);
        }

        return sum;
    }

    /// <summary>The statistics of the labels less the predictions, with no features.</summary>
    public GroupedStatistics Residuals(double[] predictions, FoldPlan plan, Workers workers)
    {
        var builder = new StatisticsBuilder(new ColumnLayout(0, _slopeCount), plan, _groups, workers, StorageStrategy.Sums);
        for (int row = 0; row < Count; row++)
        {
            builder.Add(new Row { Group = GroupOf(row), Label = (float)(LabelOf(row) - predictions[row]), Weight = _rows[row].Weight, Features = [], Slopes = SlopesOf(row) });
        }

        return builder.Build();
    }
}
