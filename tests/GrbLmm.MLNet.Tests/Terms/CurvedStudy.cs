using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Terms;

/// <summary>
/// A function of features that are uniform on (0, 1), of which the first few may be constant within groups.
/// </summary>
internal sealed record Truth(string Name, int Features, Func<float[], double> Signal, int GroupConstant = 0)
{
    public static Truth Linear { get; } = new("Linear", 5, x => (3 * x[0]) - (2 * x[1]) + x[2]);

    /// <summary>Gu and Wahba's arch, exponential and double peak, then a straight effect and none.</summary>
    public static Truth Additive { get; } = new("Additive", 5, x =>
        (2 * Math.Sin(Math.PI * x[0])) + Math.Exp(2 * x[1]) + (3 * x[3])
        + (0.2 * Math.Pow(x[2], 11) * Math.Pow(10 * (1 - x[2]), 6))
        + (10 * Math.Pow(10 * x[2], 3) * Math.Pow(1 - x[2], 10)));

    public static Truth Waves { get; } =
        new("Waves", 5, x => Enumerable.Range(1, 4).Sum(waves => Math.Sin(2 * Math.PI * waves * x[waves - 1])));

    /// <summary>Friedman's first function.</summary>
    public static Truth Friedman { get; } = new("Friedman", 10, x =>
        (10 * Math.Sin(Math.PI * x[0] * x[1])) + (20 * Math.Pow(x[2] - 0.5, 2)) + (10 * x[3]) + (5 * x[4]));

    public string[] FeatureNames => [.. Enumerable.Range(0, Features).Select(slot => $"Features[{slot}]")];

    public Truth BetweenGroups(int features) =>
        this with { Name = $"{Name}, {features} group-constant", GroupConstant = features };
}

/// <summary>
/// Groups of 10 rows whose signal and random intercepts both have variance 1, with noise of variance 0.1.
/// </summary>
internal sealed class CurvedStudy
{
    public const double NoiseVariance = 0.1;
    public const double GroupVariance = 1;

    private readonly Truth _truth;

    public CurvedStudy(Truth truth, int seed, int groups = 500)
    {
        _truth = truth;
        var random = new Random(seed);
        float[] Draw(int count) => [.. Enumerable.Range(0, count).Select(_ => random.NextSingle())];
        double scale =
            1 / Enumerable.Range(0, 20_000).Select(_ => truth.Signal(Draw(truth.Features))).StandardDeviation();
        var all = Enumerable.Range(0, 2 * groups)
            .Select(id =>
                (Id: id, Effect: Normal.Sample(random, 0, Math.Sqrt(GroupVariance)), Own: Draw(truth.GroupConstant)))
            .ToArray();

        Row[] Rows(Range range) => [.. all[range].SelectMany(group => Enumerable.Range(0, 10).Select(_ =>
        {
            float[] x = [.. group.Own, .. Draw(truth.Features - truth.GroupConstant)];
            double noise = Normal.Sample(random, 0, Math.Sqrt(NoiseVariance));
            return new Row(group.Id, (float)((scale * truth.Signal(x)) + group.Effect + noise), x);
        }))];

        (Training, Known, Unseen) = (Rows(..groups), Rows(..groups), Rows(groups..));
    }

    public Row[] Training { get; }

    /// <summary>More rows of the training groups.</summary>
    public Row[] Known { get; }

    public Row[] Unseen { get; }

    public IDataView View(IEnumerable<Row> rows)
    {
        SchemaDefinition schema = SchemaDefinition.Create(typeof(Row));
        schema[nameof(Row.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, _truth.Features);
        return new MLContext(seed: 0).Data.LoadFromEnumerable(rows, schema);
    }

    public double Rmse(ITransformer model, Row[] rows) =>
        model.Transform(View(rows))
            .GetColumn<float>("Score")
            .Zip(rows, (score, row) => (double)score - row.Label)
            .RootMeanSquare();

    /// <summary>The share of the rows inside their 95% prediction intervals.</summary>
    public double Coverage(ITransformer model, Row[] rows)
    {
        IDataView scored = new MLContext(seed: 0).Model.WithPredictionIntervals(model, 0.95).Transform(View(rows));
        return rows.Zip(scored.GetColumn<float>("Lower"), scored.GetColumn<float>("Upper"))
            .Average(row => row.Second <= row.First.Label && row.First.Label <= row.Third ? 1 : 0);
    }

    internal sealed record Row(int GroupId, float Label, float[] Features)
    {
        public float Weight { get; init; } = 1;

        public float Time { get; init; }
    }
}
