using BenchmarkDotNet.Attributes;
using GrbLmm.MLNet;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Benchmarks;

/// <summary>One call of a prediction engine with 100 groups and 20 features, against a stock linear model.</summary>
[MemoryDiagnoser]
public class PredictionBenchmarks
{
    private const int Calls = 2_000_000;

    private readonly ServedRow[] _rows = [.. ServedRow.Simulate(groups: 100, rowsPerGroup: 10)];
    private PredictionEngine<ServedRow, Prediction> _stock;
    private PredictionEngine<ServedRow, Prediction> _fresh;
    private PredictionEngine<ServedRow, Prediction> _loaded;
    private Prediction _prediction = new();

    [Params(nameof(ServedRow.Number), nameof(ServedRow.Name))]
    public string Group { get; set; }

    [Params(0, 1)]
    public int Slopes { get; set; }

    /// <summary>Whether the pipeline builds the feature vector, as most do, or is the bare predictor.</summary>
    [Params(false, true)]
    public bool Concatenate { get; set; }

    [GlobalSetup]
    public void Fit()
    {
        var ml = new MLContext(seed: 0);
        IDataView data = ml.Data.LoadFromEnumerable(_rows);
        var pipeline = new EstimatorChain<ITransformer>();
        if (Concatenate)
        {
            pipeline = pipeline.Append<ITransformer>(
                ml.Transforms.Concatenate(
                    nameof(ServedRow.Features),
                    nameof(ServedRow.Time),
                    nameof(ServedRow.Features)
                )
            );
        }

        ITransformer fresh = pipeline.Append(ServedRow.Trainer(ml, Group, Slopes)).Fit(data);
        using var zip = new MemoryStream();
        ml.Model.Save(fresh, data.Schema, zip);
        _stock = ml.Model.CreatePredictionEngine<ServedRow, Prediction>(
            pipeline.Append(ml.Regression.Trainers.OnlineGradientDescent()).Fit(data)
        );
        _fresh = ml.Model.CreatePredictionEngine<ServedRow, Prediction>(fresh);
        _loaded = ml.Model.CreatePredictionEngine<ServedRow, Prediction>(ml.Model.Load(zip, out _));
    }

    [Benchmark(Baseline = true, OperationsPerInvoke = Calls)]
    public float StockLinear() => Predict(_stock);

    [Benchmark(OperationsPerInvoke = Calls)]
    public float Fresh() => Predict(_fresh);

    [Benchmark(OperationsPerInvoke = Calls)]
    public float Loaded() => Predict(_loaded);

    private float Predict(PredictionEngine<ServedRow, Prediction> engine)
    {
        for (int call = 0, next = 0; call < Calls; call++)
        {
            next = next + 1 == _rows.Length ? 0 : next + 1;
            engine.Predict(_rows[next], ref _prediction);
        }

        return _prediction.Score;
    }

    private sealed class Prediction
    {
        public float Score { get; set; }
    }
}

/// <summary>Saving a just-fitted model with a million groups, and loading it.</summary>
[WarmupCount(0), IterationCount(3)]
public class SavingBenchmarks
{
    private readonly MLContext _ml = new(seed: 0);
    private GrbLmmModelParameters _parameters;
    private DataViewSchema _schema;
    private byte[] _zip;

    [Params(nameof(ServedRow.Number), nameof(ServedRow.Name))]
    public string Group { get; set; }

    [Params(0, 1)]
    public int Slopes { get; set; }

    [GlobalSetup]
    public void Fit()
    {
        IDataView data = _ml.Data.LoadFromEnumerable(ServedRow.Simulate(groups: 1_000_000, rowsPerGroup: 3));
        (_parameters, _schema) = (ServedRow.Trainer(_ml, Group, Slopes).Fit(data).Model, data.Schema);
        _zip = Save();
    }

    // A new transformer each time, so that building its stock steps is counted.
    [Benchmark]
    public byte[] Save()
    {
        using var zip = new MemoryStream();
        _ml.Model.Save(new GrbLmmTransformer(_parameters), _schema, zip);
        return zip.ToArray();
    }

    [Benchmark]
    public ITransformer Load() => _ml.Model.Load(new MemoryStream(_zip), out _);
}

internal sealed record ServedRow(
    int Number,
    string Name,
    float Time,
    [property: VectorType(ServedRow.FeatureCount)] float[] Features,
    float Label
)
{
    private const int FeatureCount = 20;

    public static IEnumerable<ServedRow> Simulate(int groups, int rowsPerGroup)
    {
        var random = new Random(1);
        for (int group = 0; group < groups; group++)
        {
            (float intercept, float slope, string name) = (Draw(), Draw(), FormattableString.Invariant($"g{group}"));
            for (int visit = 0; visit < rowsPerGroup; visit++)
            {
                float[] features = [.. Enumerable.Range(0, FeatureCount).Select(_ => Draw())];
                float time = visit + Draw();
                yield return new ServedRow(
                    group,
                    name,
                    time,
                    features,
                    features[0] + intercept + (slope * time) + Draw()
                );
            }
        }

        float Draw() => random.NextSingle() - 0.5f;
    }

    public static GrbLmmTrainer Trainer(MLContext ml, string group, int slopes) =>
        ml.Regression.Trainers.GrbLmm(
            new GrbLmmTrainer.Options
            {
                RowGroupColumnName = group,
                RandomSlopeColumnNames = slopes == 0 ? [] : [nameof(Time)],
                Stopping = GrbLmmStopping.None,
                NumberOfIterations = 20,
            }
        );
}
