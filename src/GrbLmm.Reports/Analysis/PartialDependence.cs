using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Scoring;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Reports.Analysis;

/// <summary>What an external fixed part predicts for some rows when one of their features is set to other values.</summary>
internal sealed class PartialDependence(GrbLmmModelParameters model, IReadOnlyList<VBuffer<float>> rows)
{
    // Ranking scores a changed row per feature and row, so wide data gets fewer rows.
    private const int RankingBudget = 60_000;
    private const int LeastRankingRows = 20;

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

    /// <summary>The features that move the score when rows swap them, the most influential first.</summary>
    public int[] Ranking()
    {
        int features = model.FeatureType.Size, count = Math.Min(rows.Count, Math.Max(RankingBudget / features, LeastRankingRows));
        double[] plain = Scores(count, row => rows[row]);
        float[] buffer = new float[features];
        double[][] swapped = [.. Scores(features * count, index =>
            Changed(buffer, index % count, index / count, rows[((index % count) + (rows.Count / 2)) % rows.Count].GetItemOrDefault(index / count))).Chunk(count)];
        double[] influence = [.. swapped.Select(scores => scores.Zip(plain, (score, before) => (score - before) * (score - before)).Sum())];
        return [.. Enumerable.Range(0, features).Where(feature => influence[feature] > 0).OrderByDescending(feature => influence[feature])];
    }

    /// <summary>The rows' values of a feature, ascending.</summary>
    public double[] ValuesOf(int feature) => [.. rows.Select(row => (double)row.GetItemOrDefault(feature)).Order()];

    /// <summary>By row, its score at each value of the grid, less its own mean over the grid.</summary>
    public double[][] Curves(int feature, double[] grid)
    {
        float[] buffer = new float[model.FeatureType.Size];
        return [.. Scores(rows.Count * grid.Length, index => Changed(buffer, index / grid.Length, feature, (float)grid[index % grid.Length]))
            .Chunk(grid.Length)
            .Select(curve => (Curve: curve, Mean: curve.Mean()))
            .Select(row => Array.ConvertAll(row.Curve, score => score - row.Mean))];
    }

    private VBuffer<float> Changed(float[] buffer, int row, int feature, float value)
    {
        rows[row].CopyTo(buffer);
        buffer[feature] = value;
        return new VBuffer<float>(buffer.Length, buffer);
    }

    private TableView View(int count, Func<int, VBuffer<float>> features) => new(count, TableView.Of(model.Columns.Features, model.FeatureType, features));

    // A reader owns the vector it is handed and may write to it, so each gets a copy.
    private double[] Scores(int count, Func<int, VBuffer<float>> features) =>
        [.. model.ExternalFixedPart!.Transform(View(count, index => Copy(features(index)))).GetColumn<float>(OutputShape.Score).Select(score => (double)score)];

    private static VBuffer<float> Copy(VBuffer<float> vector)
    {
        VBuffer<float> copy = default;
        vector.CopyTo(ref copy);
        return copy;
    }
}
