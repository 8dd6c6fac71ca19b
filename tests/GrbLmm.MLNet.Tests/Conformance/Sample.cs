using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace GrbLmm.MLNet.Tests.Conformance;

/// <summary>Simulated groups with a label for each family.</summary>
internal static class Sample
{
    private static readonly MLContext Ml = new(seed: 1);

    public static Row[] TrainingRows { get; } = Simulate();

    /// <summary>Rows of known groups, of an unseen one, and of none.</summary>
    public static Row[] ScoringRows { get; } =
        [
            .. TrainingRows.Where((_, row) => row % 13 == 0),
            TrainingRows[0] with { Group = "unseen" },
            TrainingRows[1] with { Group = "" },
        ];

    public static ColumnConcatenatingEstimator Features => Ml.Transforms.Concatenate("Features", "X", "Noise", "Time");

    public static IDataView Training => Featurized(Ml.Data.LoadFromEnumerable(TrainingRows));

    public static IDataView Scoring => Featurized(Ml.Data.LoadFromEnumerable(ScoringRows));

    /// <summary>
    /// The shape of <see cref="Row"/>. A shape has no public constructor, so an estimator that outputs one is asked.
    /// </summary>
    public static SchemaShape Shape =>
        Ml.Transforms.CustomMapping<Nothing, Row>((_, _) => { }, contractName: null)
            .GetOutputSchema(new SchemaShape([]));

    public static IDataView Featurized(IDataView rows) => Features.Fit(rows).Transform(rows);

    private static Row[] Simulate()
    {
        var random = new Random(1);
        float Gauss() => (float)Normal.Sample(random, 0, 1);
        var effects = Enumerable.Range(0, 24).Select(_ => (Intercept: Gauss(), Slope: 0.3f * Gauss())).ToArray();
        return [.. Enumerable.Range(0, 360).Select(number =>
        {
            int group = number % effects.Length;
            var row = new Row
            {
                Group = $"g{group}",
                Colour = $"c{random.Next(3)}",
                X = Gauss(),
                Noise = Gauss(),
                Time = Gauss(),
                Weight = random.Next(1, 3),
                Offset = 0.2f * Gauss(),
            };
            double signal = row.X + effects[group].Intercept + ((0.5 + effects[group].Slope) * row.Time);
            return row with
            {
                Value = (float)signal + (0.3f * Gauss()),
                Flag = random.NextDouble() < 1 / (1 + Math.Exp(-2 * signal)),
                Count = Poisson.Sample(random, Math.Exp(1 + row.Offset + (0.5 * signal))),
                Amount = (float)Math.Exp((0.5 * signal) + row.Offset),
            };
        })];
    }

    public sealed record Row
    {
        public string Group { get; set; }

        public string Colour { get; set; }

        public float X { get; set; }

        public float Noise { get; set; }

        public float Time { get; set; }

        public float Weight { get; set; }

        /// <summary>The logarithm of the exposure behind <see cref="Count"/>.</summary>
        public float Offset { get; set; }

        /// <summary>The Gaussian label.</summary>
        public float Value { get; set; }

        /// <summary>The binomial label.</summary>
        public bool Flag { get; set; }

        /// <summary>More than any <see cref="Count"/>.</summary>
        public float Trials { get; set; } = 80;

        /// <summary>The gamma label.</summary>
        public float Amount { get; set; }

        /// <summary>The Poisson label.</summary>
        public float Count { get; set; }
    }

    private sealed class Nothing;
}
