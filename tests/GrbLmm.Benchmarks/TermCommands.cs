using System.Diagnostics;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Tests.Cases;
using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Benchmarks;

internal static class TermCommands
{
    private const int Features = 20;
    private const int Informative = 10;

    /// <summary>
    /// terms crossed|crossed5|nested [FILE]: a default fit with several terms. FILE gets the rows for terms.R.
    /// </summary>
    [Command("terms")]
    public static void Terms(string[] args)
    {
        (int rows, int[] counts) = args[0] switch
        {
            "crossed" => (200_000, [10_000, 1_000]),
            "crossed5" => (1_000_000, [50_000, 5_000]),
            _ => (1_000_000, (int[])[10_000, 1_000, 100]),
        };
        var normal = new Normal(new Random(1));
        int[] finest = Draw(counts[0]);
        int[][] groups =
        [
            finest,
            .. counts
                .Skip(1)
                .Select(count => args[0] == "nested" ? Array.ConvertAll(finest, group => group % count) : Draw(count)),
        ];
        double[][] effects = Array.ConvertAll(counts, count => normal.Samples().Take(count).ToArray());
        float[][] x = [.. finest.Select(_ => normal.Samples().Take(Features).Select(value => (float)value).ToArray())];
        float[] y =
        [
            .. x.Select(
                (values, row) =>
                    (float)(
                        normal.Sample()
                        + groups.Select((ids, term) => effects[term][ids[row]]).Sum()
                        + values.Take(Informative).Select((value, j) => value * 0.1 * (j + 1)).Sum()
                    )
            ),
        ];
        var data = new TableView(
            rows,
            [
                TableView.Of("Label", NumberDataViewType.Single, row => y[row]),
                TableView.Of(
                    "Features",
                    new VectorDataViewType(NumberDataViewType.Single, Features),
                    row => new VBuffer<float>(Features, x[row])
                ),
                .. groups.Select((ids, term) => TableView.Of($"g{term}", NumberDataViewType.Int32, row => ids[row])),
            ]
        );
        GrbLmmTrainer trainer = new MLContext(seed: 1).Regression.Trainers.GrbLmm(
            new GrbLmmTrainer.Options
            {
                RandomTerms = [.. counts.Select((_, term) => new GrbLmmRandomTerm($"g{term}"))],
            }
        );

        GrbLmmModelParameters model = null!;
        double seconds = Timing.Fastest(runs: 3, () => model = trainer.Fit(data).Model);
        using var process = Process.GetCurrentProcess();
        Console.WriteLine(
            $"{args[0]}: {seconds:F2} s, {process.PeakWorkingSet64 / 1e6:N0} MB with the data, "
                + $"{model.SelectedFeatures.Count} features"
        );
        if (args.Length > 1)
        {
            File.WriteAllLines(
                args[1],
                y.Select(
                    (label, row) =>
                        FormattableString.Invariant(
                            $"{label},{groups[0][row]},{groups[1][row]},{CsvCommands.Joined(x[row])}"
                        )
                )
            );
        }

        int[] Draw(int count) => [.. Enumerable.Range(0, rows).Select(_ => normal.RandomSource.Next(count))];
    }

    /// <summary>case FILE: times the default fit of a case, from its features in memory.</summary>
    [Command("case")]
    public static void OneCase(string[] args)
    {
        var ml = new MLContext(seed: 1);
        Case set = Case.Read(args[0]);
        IDataView rows = set.Rows(heldOut: false),
            data = ml.Data.Cache(set.Features(ml).Fit(rows).Transform(rows));
        GrbLmmTrainer trainer = ml.Regression.Trainers.GrbLmm(set.Options<GrbLmmTrainer.Options>(seed: 1));
        Console.WriteLine($"{set.Name}: {Timing.Fastest(runs: 3, () => trainer.Fit(data)):F2} s");
    }
}
