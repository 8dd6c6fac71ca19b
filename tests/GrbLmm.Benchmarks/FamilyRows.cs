using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Benchmarks;

/// <summary>
/// Simulated binary and count labels in random order: ten features matter, with coefficients from 0.3 to 0.6, two of
/// them group-constant, and the groups' intercepts have a standard deviation of 1.
/// </summary>
internal static class FamilyRows
{
    private const int ConstantFeatures = 2;
    private const int Informative = 10;

    public static Row[] Simulate(int rows, int features, int groups, int seed = 1)
    {
        var random = new Random(seed);
        float Gauss() => (float)Normal.Sample(random, 0, 1);
        float[][] byGroup = [.. Enumerable.Range(0, groups).Select(_ => new[] { Gauss(), Gauss(), Gauss() })];
        return
        [
            .. Enumerable
                .Range(0, rows)
                .Select(_ =>
                {
                    int group = random.Next(groups);
                    float[] x = new float[features];
                    double eta = byGroup[group][ConstantFeatures] - 1;
                    for (int i = 0; i < features; i++)
                    {
                        x[i] = i < ConstantFeatures ? byGroup[group][i] : Gauss();
                        eta += i < Informative ? x[i] * (i % 2 == 0 ? 0.1 : -0.1) * (3 + (i % 4)) : 0;
                    }

                    return new Row
                    {
                        GroupId = group,
                        Features = x,
                        Label = random.NextDouble() < 1 / (1 + Math.Exp(-eta)),
                        Count = Poisson.Sample(random, Math.Exp(eta)),
                    };
                }),
        ];
    }

    /// <summary>The rows in ML.NET's cache, already filled, as a trainer with many passes wants them.</summary>
    public static IDataView Cached(MLContext ml, Row[] rows)
    {
        var schema = SchemaDefinition.Create(typeof(Row));
        schema[nameof(Row.Features)].ColumnType = new VectorDataViewType(
            NumberDataViewType.Single,
            rows[0].Features.Length
        );
        IDataView cached = ml.Data.Cache(ml.Data.LoadFromEnumerable(rows, schema));
        using DataViewRowCursor cursor = cached.GetRowCursor(cached.Schema);
        while (cursor.MoveNext()) { }

        return cached;
    }

    internal sealed class Row
    {
        public int GroupId { get; set; }

        public float[] Features { get; set; } = [];

        public bool Label { get; set; }

        public float Count { get; set; }
    }
}
