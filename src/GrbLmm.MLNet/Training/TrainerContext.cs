using GrbLmm.Algorithms.Statistics;
using Microsoft.ML;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet.Training;

/// <summary>What every trainer takes from its <see cref="MLContext"/> when it is created.</summary>
internal sealed class TrainerContext
{
    // TrainerInfo has no public constructor, and this stock trainer too wants neither normalising nor caching.
    private static readonly Lazy<TrainerInfo> StockInfo =
        new(() => new MLContext(seed: 0).BinaryClassification.Trainers.Prior().Info);

    private readonly GrbLmmOptionsBase _options;

    public TrainerContext(IHostEnvironment environment, GrbLmmOptionsBase options)
    {
        _options = options;
        Host = environment.Register("GrbLmm");
        Folds = new FoldPlan(options.NumberOfFolds, options.Seed ?? Host.Rand.Next());
    }

    public static TrainerInfo Info => StockInfo.Value;

    public IHost Host { get; }

    public FoldPlan Folds { get; }

    public FitMonitor StartFit() => new(Host, _options);
}
