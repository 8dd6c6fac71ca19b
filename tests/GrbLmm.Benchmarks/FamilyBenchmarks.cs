using System.Globalization;
using BenchmarkDotNet.Attributes;
using GrbLmm.MLNet;
using Microsoft.ML;

namespace GrbLmm.Benchmarks;

/// <summary>
/// Cross-validated binary and count fits on 1M × 50 in 10,000 groups, beside built-in trainers that ignore the groups.
/// </summary>
[MemoryDiagnoser(displayGenColumns: false)]
public class FamilyBenchmarks
{
    private readonly MLContext _ml = new(seed: 1);
    private IDataView _rows = null!;

    [GlobalSetup]
    public void Simulate() => _rows = FamilyRows.Cached(_ml, FamilyRows.Simulate(1_000_000, 50, 10_000));

    [Benchmark(Baseline = true)]
    public object LbfgsLogisticRegression() => _ml.BinaryClassification.Trainers.LbfgsLogisticRegression().Fit(_rows);

    [Benchmark]
    public object LbfgsPoissonRegression() => _ml.Regression.Trainers.LbfgsPoissonRegression("Count").Fit(_rows);

    [Benchmark]
    public object GrbLmmBinary() =>
        _ml.BinaryClassification.Trainers.GrbLmm(new GrbLmmBinaryTrainer.Options { Seed = 1 }).Fit(_rows);

    [Benchmark]
    public object GrbLmmPoisson() =>
        _ml
            .Regression.Trainers.GrbLmmPoisson(new GrbLmmPoissonTrainer.Options { LabelColumnName = "Count", Seed = 1 })
            .Fit(_rows);
}

internal static class FamilyCommands
{
    /// <summary>family-times [TURNS]: <see cref="FamilyBenchmarks"/> in a minute.</summary>
    [Command("family-times")]
    public static void Times(string[] args)
    {
        var benchmarks = new FamilyBenchmarks();
        benchmarks.Simulate();
        Timing.Compare(
            turns: args.Length > 0 ? int.Parse(args[0], CultureInfo.InvariantCulture) : 5,
            ("LbfgsLogisticRegression", benchmarks.LbfgsLogisticRegression),
            ("GrbLmm, binary", benchmarks.GrbLmmBinary),
            ("LbfgsPoissonRegression", benchmarks.LbfgsPoissonRegression),
            ("GrbLmm, Poisson", benchmarks.GrbLmmPoisson)
        );
    }

    /// <summary>
    /// family-export FILE: times a binary fit on 20,000 × 20 in 200 groups, and writes the rows (group, label,
    /// features) for glmer.R.
    /// </summary>
    [Command("family-export")]
    public static void Export(string[] args)
    {
        var ml = new MLContext(seed: 1);
        FamilyRows.Row[] rows = FamilyRows.Simulate(20_000, 20, 200);
        IDataView data = FamilyRows.Cached(ml, rows);
        File.WriteAllLines(
            args[0],
            rows.Select(row =>
                FormattableString.Invariant($"{row.GroupId},{(row.Label ? 1 : 0)},{CsvCommands.Joined(row.Features)}")
            )
        );
        Console.WriteLine(
            FormattableString.Invariant(
                $"{Timing.Fastest(runs: 2, () => ml.BinaryClassification.Trainers.GrbLmm().Fit(data))}"
            )
        );
    }

    /// <summary>
    /// family-log-loss: the log-loss, in nats, on new rows of known groups. The built-in trainers get a one-hot group.
    /// </summary>
    [Command("family-log-loss")]
    public static void LogLoss(string[] args)
    {
        const int Runs = 3;
        var ml = new MLContext(seed: 1);
        BinaryClassificationCatalog.BinaryClassificationTrainers trainers = ml.BinaryClassification.Trainers;
        var oneHot = ml
            .Transforms.Categorical.OneHotEncoding("Group", "GroupId")
            .Append(ml.Transforms.Concatenate("Features", "Features", "Group"));
        (string Name, IEstimator<ITransformer> Pipeline)[] contenders =
        [
            ("GrbLmm", trainers.GrbLmm()),
            ("LbfgsLogisticRegression", oneHot.Append(trainers.LbfgsLogisticRegression())),
            ("FastTree", oneHot.Append(trainers.FastTree())),
        ];
        foreach ((int groups, int size) in new[] { (1000, 5), (500, 20), (100, 100) })
        {
            (IDataView Train, IDataView Test)[] runs =
            [
                .. Enumerable
                    .Range(1, Runs)
                    .Select(seed => FamilyRows.Simulate((groups * size) + 20_000, 50, groups, seed))
                    .Select(rows =>
                        (FamilyRows.Cached(ml, rows[..(groups * size)]), FamilyRows.Cached(ml, rows[(groups * size)..]))
                    ),
            ];
            foreach ((string name, IEstimator<ITransformer> pipeline) in contenders)
            {
                double[] losses = Array.ConvertAll(runs, run =>
                    Math.Log(2) * ml.BinaryClassification.Evaluate(pipeline.Fit(run.Train).Transform(run.Test)).LogLoss
                );
                string each = string.Join(", ", losses.Select(loss => $"{loss:F4}"));
                Console.WriteLine($"{groups} groups of about {size} rows, {name}: {losses.Average():F4} ({each})");
            }
        }
    }
}
