using System.Diagnostics;
using System.Globalization;
using System.Runtime;
using GrbLmm.MLNet;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Benchmarks;

internal static class FitCommands
{
    /// <summary>memory SHAPE: how far one fit raises the peak working set above that of the data.</summary>
    [Command("memory")]
    public static void Memory(string[] args)
    {
        var contenders = new Contenders(Shape.Named[args[0]]);
        GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        long before = Environment.WorkingSet;
        var clock = Stopwatch.StartNew();
        GrbLmmModelParameters model = contenders.GrbLmm().Model;
        using var process = Process.GetCurrentProcess();
        long extra = process.PeakWorkingSet64 - before;
        Console.WriteLine(
            $"{args[0]}: data {contenders.Rows.Bytes / 1e6:N0} MB, fit {extra / 1e6:N0} MB more "
                + $"({(double)extra / contenders.Rows.Bytes:F2} times the data), "
                + $"{contenders.Rows.Passes} pass, {clock.Elapsed.TotalSeconds:F2} s, "
                + $"iteration {model.Iteration} of {model.LastIteration}, {model.SelectedFeatures.Count} features"
        );
    }

    /// <summary>time SHAPE...: the quickest of three fits.</summary>
    [Command("time")]
    public static void Time(string[] args)
    {
        foreach (string name in args)
        {
            var contenders = new Contenders(Shape.Named[name]);
            Console.WriteLine(
                $"{name}: {Timing.Fastest(runs: name == "Paper" ? 100 : 3, () => contenders.GrbLmm()):F3} s"
            );
        }
    }

    /// <summary>
    /// versus Floor|Sdca|Tall SHAPE [TURNS]: a fit against the floor, Sdca or a fit of another shape.
    /// </summary>
    [Command("versus")]
    public static void Versus(string[] args)
    {
        var contenders = new Contenders(Shape.Named[args[1]]);
        Contenders other = Shape.Named.TryGetValue(args[0], out Shape? shape) ? new Contenders(shape) : contenders;
        Func<object> baseline = args[0] switch
        {
            "Floor" => contenders.Floor,
            "Sdca" => contenders.Sdca,
            _ => () => other.GrbLmm(),
        };
        int turns = args.Length > 2 ? int.Parse(args[2], CultureInfo.InvariantCulture) : 15;
        Timing.Compare(turns, (args[0], baseline), (args[1], () => contenders.GrbLmm()));
    }

    /// <summary>first SHAPE: this process's first fit against its later ones.</summary>
    [Command("first")]
    public static void First(string[] args)
    {
        var contenders = new Contenders(Shape.Named[args[0]]);
        TimeSpan compiling = JitInfo.GetCompilationTime();
        long methods = JitInfo.GetCompiledMethodCount();
        double first = Timing.Seconds(() => contenders.GrbLmm());
        compiling = JitInfo.GetCompilationTime() - compiling;
        methods = JitInfo.GetCompiledMethodCount() - methods;
        double warm = Enumerable
            .Range(0, 15)
            .Select(_ => Timing.Seconds(() => contenders.GrbLmm()))
            .ToArray()[5..]
            .Median();
        Console.WriteLine(
            $"{args[0]}: first {first:F3} s, {first / warm:F2} times the warm {warm:F3} s. "
                + $"The runtime spent {compiling.TotalSeconds:F3} s, on all threads, compiling {methods:N0} methods."
        );
    }

    /// <summary>scaling: the time of a fit with ten times the rows, groups or features, against a base shape.</summary>
    [Command("scaling")]
    public static void Scaling(string[] args)
    {
        var start = new Shape(1_000_000, 20, 1_000) { Iterations = 1000 };
        (string Name, Shape Shape)[] shapes =
        [
            ("1M rows, 20 features, 1,000 groups", start),
            ("10 times the rows", start with { Rows = 10_000_000 }),
            ("10 times the groups", start with { Groups = 10_000 }),
            ("100 times the groups", start with { Groups = 100_000 }),
            ("10 times the features", start with { Features = 200 }),
        ];
        // The runtime takes a dozen fits to optimise their code.
        var warmUp = new Contenders(start);
        Timing.Fastest(runs: 20, () => warmUp.GrbLmm());
        (double Fit, double Floor)? first = null;
        foreach ((string name, Shape shape) in shapes)
        {
            var contenders = new Contenders(shape);
            (double fit, double floor) = (
                Timing.Fastest(runs: 8, () => contenders.GrbLmm()),
                Timing.Fastest(runs: 8, contenders.Floor)
            );
            first ??= (fit, floor);
            Console.WriteLine(
                $"{name}: fit {fit:F3} s ({fit / first.Value.Fit:F1} times), "
                    + $"floor {floor:F3} s ({floor / first.Value.Floor:F1} times)"
            );
        }
    }

    /// <summary>
    /// export SHAPE FILE: times a fit, and writes the rows (group, label, features) as float32 for lme4.R.
    /// </summary>
    [Command("export")]
    public static void Export(string[] args)
    {
        var contenders = new Contenders(Shape.Named[args[0]]);
        SimulatedRows rows = contenders.Rows;
        using var file = new BinaryWriter(File.Create(args[1]));
        foreach (
            (int group, float label, float[] features) in rows.GetColumn<int>("GroupId")
                .Zip(rows.GetColumn<float>("Label"), rows.GetColumn<float[]>("Features"))
        )
        {
            file.Write((float)group);
            file.Write(label);
            Array.ForEach(features, file.Write);
        }

        Shape shape = Shape.Named[args[0]];
        double seconds = Timing.Fastest(runs: 8, () => contenders.GrbLmm());
        Console.WriteLine(FormattableString.Invariant($"{shape.Features} {shape.Slopes} {seconds}"));
    }
}
