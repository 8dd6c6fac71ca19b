using GrbLmm.Algorithms.Prediction;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Reports.Analysis;

/// <summary>
/// What a fixed part with an external model predicts for some rows when one of their features is set to other values.
/// </summary>
internal sealed class PartialDependence(GrbLmmModelParameters model, IReadOnlyList<VBuffer<float>> rows)
{
    // Ranking scores a changed row per feature and row, so wide data gets fewer rows.
    private const int RankingBudget = 60_000;
    private const int LeastRankingRows = 20;

    /// <summary>How many of the rows, which must be in random order, <see cref="Ranking"/> uses.</summary>
    public int RankingRows =>
        Math.Min(rows.Count, Math.Max(RankingBudget / rows.Max(row => row.GetValues().Length + 1), LeastRankingRows));

    /// <summary>Whether the feature vector is all that the external model reads.</summary>
    public bool IsPossible()
    {
        try
        {
            model.ExternalFixedPart!.GetOutputSchema(View(0, _ => default).Schema);
            return true;
        }
        catch (ArgumentException)
        {
            // ML.NET has no public way to ask a transformer for its inputs.
            return false;
        }
    }

    /// <summary>
    /// The features that move the score when a row takes them from the next row, the most influential first.
    /// </summary>
    public int[] Ranking()
    {
        (int Row, int Feature, float Value)[] swaps = [.. Enumerable.Range(0, RankingRows).SelectMany(row =>
            rows[row].DenseValues().Zip(rows[(row + 1) % rows.Count].DenseValues()).Index()
                .Where(slot => slot.Item.First != slot.Item.Second)
                .Select(slot => (row, slot.Index, slot.Item.Second)))];
        double[] plain = Scores(RankingRows, row => Changed(row, 0, rows[row].GetItemOrDefault(0)));
        double[] influence = new double[model.FeatureType.Size];
        double[] swapped =
            Scores(swaps.Length, swap => Changed(swaps[swap].Row, swaps[swap].Feature, swaps[swap].Value));
        foreach ((int swap, double score) in swapped.Index())
        {
            influence[swaps[swap].Feature] += Math.Pow(score - plain[swaps[swap].Row], 2);
        }

        return [.. Enumerable.Range(0, influence.Length)
            .Where(feature => influence[feature] > 0).OrderByDescending(feature => influence[feature])];
    }

    /// <summary>The rows' values of a feature, ascending.</summary>
    public double[] ValuesOf(int feature) => [.. rows.Select(row => (double)row.GetItemOrDefault(feature)).Order()];

    /// <summary>By row, its score at each value of the grid, less its own mean over the grid.</summary>
    public double[][] Curves(int feature, double[] grid) =>
        [.. Scores(
            rows.Count * grid.Length, index => Changed(index / grid.Length, feature, (float)grid[index % grid.Length]))
            .Chunk(grid.Length)
            .Select(curve => (Curve: curve, Mean: curve.Mean()))
            .Select(row => Array.ConvertAll(row.Curve, score => score - row.Mean))];

    // Always a copy, since a reader owns the vector that it is handed. A sparse one stays sparse.
    private VBuffer<float> Changed(int row, int feature, float value)
    {
        VBuffer<float> vector = rows[row];
        ReadOnlySpan<float> values = vector.GetValues();
        ReadOnlySpan<int> slots = vector.GetIndices();
        int found = vector.IsDense ? feature : slots.BinarySearch(feature);
        (int before, int after) = found < 0 ? (~found, ~found) : (found, found + 1);
        float[] changed = [.. values[..before], value, .. values[after..]];
        return new VBuffer<float>(
            vector.Length,
            changed.Length,
            changed,
            vector.IsDense ? null : [.. slots[..before], feature, .. slots[after..]]);
    }

    private TableView View(int count, Func<int, VBuffer<float>> features) =>
        new(count, TableView.Of(model.Columns.Features, model.FeatureType, features));

    private double[] Scores(int count, Func<int, VBuffer<float>> features) =>
    [
        .. model.ExternalFixedPart!.Transform(View(count, features)).GetColumn<float>(OutputShape.Score)
            .Select((score, row) => score + OwnPart(features(row))),
    ];

    private double OwnPart(VBuffer<float> features) =>
        FixedPredictor.Predict(model.MixedModel.Fixed, features.GetValues(), features.GetIndices(), slopes: []);
}
