using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Families;

public sealed record FamilyRow
{
    public int GroupId { get; set; }

    public float Count { get; set; }

    public bool Flag => Count > 0;

    public float[] Features { get; set; } = [];

    /// <summary>A copy of the first feature, for a random slope.</summary>
    public float First => Features[0];

    public float Weight { get; set; } = 1;

    public float Offset { get; set; }
}

/// <summary>Rows of one family, and the short way from them to a model.</summary>
internal sealed record FamilyRows(GrbLmmFamily Family, FamilyRow[] Rows)
{
    /// <summary>
    /// η = intercept + x₀ − x₁/2 + x₂/2 + effects, with x₂ group-constant. The other features are noise.
    /// </summary>
    public static FamilyRows Simulate(
        GrbLmmFamily family,
        int seed,
        int groups,
        int size,
        int features = 5,
        double tau = 1,
        double intercept = 0,
        double slopeTau = 0)
    {
        var random = new Random(seed);
        var rows = new List<FamilyRow>();
        for (int group = 0; group < groups; group++)
        {
            double effect = tau * Normal.Sample(random, 0, 1);
            double slope = slopeTau * Normal.Sample(random, 0, 1);
            double constant = Normal.Sample(random, 0, 1);
            for (int row = 0; row < size; row++)
            {
                IEnumerable<double> draws = Normal.Samples(random, 0, 1).Take(features);
                float[] x = [.. draws.Select((value, feature) => (float)(feature == 2 ? constant : value))];
                double mean = Math.Exp(intercept + ((1 + slope) * x[0]) - (x[1] / 2) + (x[2] / 2) + effect);
                double count = family == GrbLmmFamily.Binomial ? Bernoulli.Sample(random, mean / (1 + mean))
                    : mean < 1e6 ? Poisson.Sample(random, mean)
                    : Math.Round(Normal.Sample(random, mean, Math.Sqrt(mean)));
                rows.Add(new FamilyRow { GroupId = group, Count = (float)count, Features = x });
            }
        }

        return new(family, [.. rows]);
    }

    public string Label => Family == GrbLmmFamily.Binomial ? nameof(FamilyRow.Flag) : nameof(FamilyRow.Count);

    public FamilyRows Map(Func<FamilyRow, FamilyRow> change) => this with { Rows = [.. Rows.Select(change)] };

    public FamilyRows Where(Func<FamilyRow, int, bool> keep) => this with { Rows = [.. Rows.Where(keep)] };

    public IDataView View()
    {
        var schema = SchemaDefinition.Create(typeof(FamilyRow), SchemaDefinition.Direction.Read);
        schema[nameof(FamilyRow.Features)].ColumnType =
            new VectorDataViewType(NumberDataViewType.Single, Rows[0].Features.Length);
        return new MLContext(seed: 0).Data.LoadFromEnumerable(Rows, schema);
    }

    public IEstimator<GrbLmmTransformer> Trainer(Action<GrbLmmFamilyOptions>? configure = null)
    {
        var ml = new MLContext(seed: 0);
        GrbLmmFamilyOptions options = Family == GrbLmmFamily.Binomial
            ? new GrbLmmBinaryTrainer.Options()
            : new GrbLmmPoissonTrainer.Options();
        options.LabelColumnName = Label;
        options.ExampleWeightColumnName = nameof(FamilyRow.Weight);
        options.OffsetColumnName = nameof(FamilyRow.Offset);
        (options.NumberOfThreads, options.NumberOfFolds) = (1, 5);
        configure?.Invoke(options);
        return options is GrbLmmBinaryTrainer.Options binary
            ? ml.BinaryClassification.Trainers.GrbLmm(binary)
            : ml.Regression.Trainers.GrbLmmPoisson((GrbLmmPoissonTrainer.Options)options);
    }

    public GrbLmmTransformer Fit(Action<GrbLmmFamilyOptions>? configure = null) => Trainer(configure).Fit(View());

    public GrbLmmTransformer Converge() => Fit(options => options.Stopping = GrbLmmStopping.None);

    /// <summary>The probability or the expected count of each row.</summary>
    public double[] Means(ITransformer model) =>
        [.. model.Transform(View())
            .GetColumn<float>(Family == GrbLmmFamily.Binomial ? "Probability" : "Score")
            .Select(mean => (double)mean)];
}
