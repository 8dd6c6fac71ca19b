using GrbLmm.MLNet;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Benchmarks;

/// <summary>Simulations of the two cases that selection finds hardest. They use the public API alone.</summary>
internal static class RuleStudies
{
    private static readonly MLContext Ml = new(seed: 1);

    /// <summary>weak-features: 200 coefficients from N(0, 0.1²), 50 groups of 10 rows, σ = τ = 1.</summary>
    [Command("weak-features")]
    public static void WeakFeatures(string[] args)
    {
        const int Runs = 40,
            Features = 200,
            Groups = 50,
            Training = 500;
        List<double> errors = [],
            coverages = [];
        for (int seed = 0; seed < Runs; seed++)
        {
            var normal = new Normal(new Random(seed));
            double[] beta = [.. normal.Samples().Take(Features).Select(value => 0.1 * value)],
                effects = [.. normal.Samples().Take(Groups)];
            Row[] rows =
            [
                .. Enumerable
                    .Range(0, 5 * Training)
                    .Select(row =>
                    {
                        float[] x = [.. normal.Samples().Take(Features).Select(value => (float)value)];
                        return new Row(
                            row % Groups,
                            (float)(x.Zip(beta, (a, b) => a * b).Sum() + effects[row % Groups] + normal.Sample()),
                            x,
                            0
                        );
                    }),
            ];
            IDataView scored = Ml
                .Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options { Seed = seed, PredictionIntervalLevel = 0.95 })
                .Fit(View(rows[..Training]))
                .Transform(View(rows[Training..]));
            errors.Add(Ml.Regression.Evaluate(scored).RootMeanSquaredError);
            coverages.Add(
                scored
                    .GetColumn<float>("Lower")
                    .Zip(scored.GetColumn<float>("Upper"), rows[Training..])
                    .Average(row => row.First <= row.Third.Label && row.Third.Label <= row.Second ? 1 : 0)
            );
        }

        Console.WriteLine($"{Runs} runs: RMSE {errors.Average():F4}, and 95% intervals cover {coverages.Average():P1}");
    }

    /// <summary>
    /// trials [FILE]: treatment × time in 60 patients with 6 visits and a random slope. FILE gets the rows for
    /// trials.R.
    /// </summary>
    [Command("trials")]
    public static void Trials(string[] args)
    {
        const int Runs = 400;
        using StreamWriter? file = args.Length > 0 ? File.CreateText(args[0]) : null;
        foreach (double effect in (double[])[0, 0.15, 0.3, 0.45])
        {
            List<double> kept = [],
                selected = [];
            for (int seed = 0; seed < Runs; seed++)
            {
                Row[] rows = Trial(effect, seed);
                Array.ForEach(rows, row =>
                    file?.WriteLine(
                        FormattableString.Invariant(
                            $"{effect},{seed},{row.GroupId},{row.Label},{row.Time},{row.Features[1]}"
                        )
                    )
                );
                kept.Add(Estimate(["Features[2]"]));
                selected.Add(Estimate([]));

                double Estimate(string[] keep) =>
                    Ml
                        .Regression.Trainers.GrbLmm(
                            new GrbLmmTrainer.Options
                            {
                                Seed = seed,
                                RandomSlopeColumnNames = [nameof(Row.Time)],
                                AlwaysIncludedFeatures = keep,
                            }
                        )
                        .Fit(View(rows))
                        .Model.Coefficients[2];
            }

            Console.WriteLine(
                $"Effect {effect}: kept, {kept.Average():F3} ± {kept.StandardDeviation() / Math.Sqrt(Runs):F3}; "
                    + $"not kept, found in {selected.Average(estimate => estimate != 0 ? 1 : 0):P0}"
            );
        }
    }

    private static Row[] Trial(double effect, int seed)
    {
        var normal = new Normal(new Random(seed));
        return
        [
            .. Enumerable
                .Range(0, 60)
                .SelectMany(patient =>
                {
                    (double level, double slope, int treated) = (
                        2 * normal.Sample(),
                        0.5 * normal.Sample(),
                        patient % 2
                    );
                    return Enumerable
                        .Range(0, 6)
                        .Select(time => new Row(
                            patient,
                            (float)(10 + level + ((1 + slope + (effect * treated)) * time) + normal.Sample()),
                            [time, treated, time * treated],
                            time
                        ));
                }),
        ];
    }

    private static IDataView View(Row[] rows)
    {
        var schema = SchemaDefinition.Create(typeof(Row));
        schema[nameof(Row.Features)].ColumnType = new VectorDataViewType(
            NumberDataViewType.Single,
            rows[0].Features.Length
        );
        return Ml.Data.LoadFromEnumerable(rows, schema);
    }

    private sealed record Row(int GroupId, float Label, float[] Features, float Time);
}
