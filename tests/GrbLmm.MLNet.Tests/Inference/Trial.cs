using GrbLmm.MLNet.Model;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Inference;

/// <summary>
/// Simulated visits of subjects in three arms, as named columns that a test may change before it fits.
/// </summary>
internal sealed class Trial
{
    private readonly Random _random;
    private readonly int _visits;

    public Trial(int seed = 1, int subjects = 30, int visits = 6)
    {
        (_random, _visits, Count) = (new Xoshiro256StarStar(seed, threadSafe: false), visits, subjects * visits);
        double[] effects = Draws(), dose = Draws(), noise = Draws();
        Add("Time", row => row % visits);
        Add("Dose", row => dose[row]);
        Add("ArmA", row => row / visits % 3 == 0 ? 1 : 0);
        Add("ArmB", row => row / visits % 3 == 1 ? 1 : 0);
        Add("ArmC", row => row / visits % 3 == 2 ? 1 : 0);
        Add("Label", row =>
            5 + (0.3 * (row % visits)) + dose[row] + (row / visits % 3) + effects[row / visits] + noise[row]);
    }

    public MLContext Context { get; } = new(seed: 1);

    public Dictionary<string, float[]> Columns { get; } = [];

    public int Count { get; }

    public IDataView Rows => new TableView(
        Count,
        [
            TableView.Of("GroupId", NumberDataViewType.Int32, row => row / _visits),
            .. Columns.Select(column => TableView.Of(column.Key, NumberDataViewType.Single, row => column.Value[row])),
        ]);

    public double[] Draws() => [.. Normal.Samples(_random, 0, 1).Take(Count)];

    public void Add(string name, Func<int, double> value) =>
        Columns[name] = [.. Enumerable.Range(0, Count).Select(row => (float)value(row))];

    public string[] AddNoise(int count) => [.. Enumerable.Range(0, count).Select(index =>
    {
        double[] values = Draws();
        Add($"Noise{index}", row => values[row]);
        return $"Noise{index}";
    })];

    public ITransformer Pipeline(string[] features, GrbLmmTrainer.Options options) =>
        Context.Transforms.Concatenate("Features", features).Append(Context.Regression.Trainers.GrbLmm(options))
            .Fit(Rows);

    public GrbLmmModelParameters Fit(string[] features, GrbLmmTrainer.Options options) =>
        Context.Model.GetGrbLmmParameters(Pipeline(features, options));

    public GrbLmmModelParameters KeepAll(params string[] features) =>
        Fit(features, new() { AlwaysIncludedFeatures = features });
}
