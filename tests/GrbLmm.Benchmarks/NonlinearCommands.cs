using System.Diagnostics;
using System.Globalization;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Tests.Cases;
using GrbLmm.MLNet.Tests.Terms;
using GrbLmm.MLNet.Tests.Trees;
using MathNet.Numerics.Statistics;
using Microsoft.ML;
using Microsoft.ML.Trainers.FastTree;
using static System.FormattableString;

namespace GrbLmm.Benchmarks;

/// <summary>The comparisons of docs/nonlinear.md.</summary>
internal static class NonlinearCommands
{
    private const int Seeds = 5;

    private static readonly Truth[] Truths =
    [
        Truth.Linear,
        Truth.Linear.BetweenGroups(2),
        Truth.Additive,
        Truth.Additive.BetweenGroups(2),
        Truth.Waves,
        Truth.Waves.BetweenGroups(1),
        Truth.Friedman,
        Truth.Friedman.BetweenGroups(2),
    ];

    private static readonly Dictionary<string, Func<MLContext, Truth, IEstimator<ITransformer>>> Models = new()
    {
        ["linear"] = (ml, _) => ml.Regression.Trainers.GrbLmm(),
        ["smooth"] = (ml, truth) =>
            ml.Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options { SmoothFeatures = truth.FeatureNames }),
        ["trees"] = (ml, _) => ml.Regression.Trainers.GrbLmmTrees(FastTree(ml)),
        ["trees, 2 folds"] = (ml, _) =>
            ml.Regression.Trainers.GrbLmmTrees(FastTree(ml), new GrbLmmTreesTrainer.Options { NumberOfFolds = 2 }),
        ["trees, 1 round"] = (ml, _) =>
            ml.Regression.Trainers.GrbLmmTrees(
                FastTree(ml),
                new GrbLmmTreesTrainer.Options { MaximumNumberOfRounds = 1 }
            ),
        ["FastTree"] = (ml, _) => FastTree(ml),
        ["FastTree+group"] = (ml, _) =>
            ml
                .Transforms.Categorical.OneHotEncoding("Group", "GroupId")
                .Append(ml.Transforms.Concatenate("Features", "Features", "Group"))
                .Append(FastTree(ml)),
    };

    // Several threads stall on a busy machine, so only the timing uses them.
    private static int? Threads { get; set; } = 1;

    /// <summary>
    /// nonlinear [TRUTH...]: a CSV line of held-out figures per truth, model and seed, which mgcv.R reads.
    /// </summary>
    [Command("nonlinear")]
    public static void Accuracy(string[] args)
    {
        Console.WriteLine("truth;model;seed;known;new;sigma2;tau2;coverKnown;coverNew;iteration;searched;bent");
        foreach ((Truth truth, int seed, CurvedStudy study) in Studies(args))
        {
            foreach (string name in Models.Keys)
            {
                ITransformer model = Models[name](new MLContext(seed), truth).Fit(study.View(study.Training));
                double[] own = model is GrbLmmTransformer { Model: var fit }
                    ?
                    [
                        fit.ResidualVariance,
                        fit.Covariance[0][0],
                        study.Coverage(model, study.Known),
                        study.Coverage(model, study.Unseen),
                        fit.Iteration,
                        fit.LastIteration,
                        fit.SmoothFeatures.Count,
                    ]
                    : [.. Enumerable.Repeat(double.NaN, 7)];
                double[] figures = [seed, study.Rmse(model, study.Known), study.Rmse(model, study.Unseen), .. own];
                IEnumerable<string> texts = figures.Select(figure =>
                    figure.ToString("G5", CultureInfo.InvariantCulture)
                );
                Console.WriteLine($"{truth.Name};{name};{string.Join(';', texts)}");
            }
        }
    }

    /// <summary>trees-cases FOLDER...: the held-out loss with trees over the linear model's, by seed.</summary>
    /// <remarks>The folders are those of the command "accuracy".</remarks>
    [Command("trees-cases")]
    public static void TreesOnCases(string[] args)
    {
        foreach (Case set in args.SelectMany(folder => folder == "data" ? Case.Bundled(".") : Case.All(folder)))
        {
            IEnumerable<double> ratios = Enumerable
                .Range(0, Seeds)
                .Select(seed => set.Loss(set.FitTrees(seed)) / set.Loss(set.Fit(seed).Pipeline));
            Console.WriteLine($"{set.Name}: {string.Join(' ', ratios.Select(ratio => Invariant($"{ratio:F3}")))}");
        }
    }

    /// <summary>
    /// trees-friedman: the mean held-out RMSE for known and new groups of <see cref="FriedmanStudy"/>.
    /// </summary>
    [Command("trees-friedman")]
    public static void TreesOnFriedman(string[] _)
    {
        CurvedStudy tools = FriedmanStudy.Tools;
        foreach (double correlation in new[] { 0, 0.7 })
        {
            (double Known, double Unseen)[] errors =
            [
                .. Enumerable
                    .Range(1, Seeds)
                    .Select(seed =>
                    {
                        var rows = FriedmanStudy.Draw(seed, correlation);
                        ITransformer model = Models["trees"]
                            (new MLContext(seed), Truth.Friedman)
                            .Fit(tools.View(rows.Training));
                        return (tools.Rmse(model, rows.Known), tools.Rmse(model, rows.Unseen));
                    }),
            ];
            (double known, double unseen) = (errors.Average(one => one.Known), errors.Average(one => one.Unseen));
            Console.WriteLine(Invariant($"correlation {correlation}: {known:F3} / {unseen:F3}"));
        }
    }

    /// <summary>nonlinear-export FILE: writes the rows of every study for mgcv.R.</summary>
    [Command("nonlinear-export")]
    public static void Export(string[] args) =>
        File.WriteAllLines(
            args[0],
            Studies([])
                .SelectMany(entry =>
                    new[]
                    {
                        ("training", entry.Study.Training),
                        ("known", entry.Study.Known),
                        ("new", entry.Study.Unseen),
                    }.SelectMany(part =>
                        part.Item2.Select(row =>
                            Invariant($"{entry.Truth.Name};{entry.Seed};{part.Item1};{row.GroupId};{row.Label};")
                            + string.Join(';', row.Features.Select(x => x.ToString(CultureInfo.InvariantCulture)))
                        )
                    )
                )
        );

    /// <summary>
    /// nonlinear-time [GROUPS]: the median time of a fit to Friedman's function, against one FastTree fit.
    /// </summary>
    [Command("nonlinear-time")]
    public static void Time(string[] args)
    {
        var study = new CurvedStudy(
            Truth.Friedman,
            seed: 1,
            groups: args.Length > 0 ? int.Parse(args[0], CultureInfo.InvariantCulture) : 500
        );
        Threads = null;
        string[] names = ["FastTree", "linear", "smooth", "trees", "trees, 2 folds", "trees, 1 round"];
        object Fit(string name) => Models[name](new MLContext(seed: 1), Truth.Friedman).Fit(study.View(study.Training));
        Timing.Compare(turns: 9, [.. names.Select(name => (name, (Func<object>)(() => Fit(name))))]);
    }

    // The defaults, but for the threads.
    private static FastTreeRegressionTrainer FastTree(MLContext ml) =>
        ml.Regression.Trainers.FastTree(new FastTreeRegressionTrainer.Options { NumberOfThreads = Threads });

    private static IEnumerable<(Truth Truth, int Seed, CurvedStudy Study)> Studies(string[] names) =>
        Truths
            .Where(truth => names.Length == 0 || names.Contains(truth.Name))
            .SelectMany(truth =>
                Enumerable.Range(1, Seeds).Select(seed => (truth, seed, new CurvedStudy(truth, seed)))
            );
}
