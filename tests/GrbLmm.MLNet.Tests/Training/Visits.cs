using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Training;

internal sealed record Visit(string GroupId, float Label, float Dose, float Day, float Noise, float Weight = 1);

/// <summary>Label = 1 + 2·Dose + 3·Day + effects + noise, with Dose constant within groups.</summary>
internal static class Visits
{
    public static Visit[] Simulate(int seed = 1, int groups = 30)
    {
        var normal = new Normal(new Random(seed));
        return [.. Enumerable.Range(0, groups).SelectMany(group =>
        {
            float dose = (float)normal.Sample();
            double intercept = normal.Sample();
            double slope = 0.5 * normal.Sample();
            float Label(int day) => (float)(1 + (2 * dose) + intercept + ((3 + slope) * day) + (0.5 * normal.Sample()));
            return Enumerable.Range(0, 6)
                .Select(day => new Visit($"{group}", Label(day), dose, day, (float)normal.Sample()));
        })];
    }

    public static IDataView View(this IEnumerable<Visit> rows) => new MLContext().Data.LoadFromEnumerable(rows);

    public static TransformerChain<GrbLmmTransformer> FitPipeline(
        this IEnumerable<Visit> rows, Action<GrbLmmTrainer.Options>? configure = null, MLContext? ml = null)
    {
        ml ??= new MLContext(seed: 1);
        var options =
            new GrbLmmTrainer.Options { RandomSlopeColumnNames = ["Day"], ExampleWeightColumnName = "Weight" };
        configure?.Invoke(options);
        return ml.Transforms.Concatenate("Features", "Dose", "Day", "Noise")
            .Append(ml.Regression.Trainers.GrbLmm(options))
            .Fit(rows.View());
    }

    public static GrbLmmModelParameters Fit(
        this IEnumerable<Visit> rows, Action<GrbLmmTrainer.Options>? configure = null, MLContext? ml = null) =>
        rows.FitPipeline(configure, ml).LastTransformer.Model;

    public static double[] Numbers(this GrbLmmModelParameters model) =>
        [
            model.Iteration,
            model.RowCount,
            model.Intercept,
            .. model.Coefficients,
            model.ResidualVariance,
            .. model.RandomEffects.OrderBy(group => group.Key).SelectMany(group => group.Value),
        ];
}
