using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using Microsoft.ML;

namespace GrbLmm.Workbench.Modeling;

/// <summary>The GrbLmm trainer that the options ask for.</summary>
internal static class Trainers
{
    /// <summary>The trainer, for rows that have the design's columns.</summary>
    public static IEstimator<GrbLmmTransformer> GrbLmm(
        MLContext ml,
        ModelDesign design,
        FitSettings settings,
        IProgress<GrbLmmProgress>? progress,
        CancellationToken cancellation)
    {
        GrbLmmOptionsBase options = settings.Trees
            ? new GrbLmmTreesTrainer.Options()
            : FormulaOptions.For(settings.Family, settings.IsClassifier);
        options.NumberOfFolds = settings.Folds ?? options.NumberOfFolds;
        (options.Seed, options.Progress, options.CancellationToken) = (settings.Seed, progress, cancellation);
        if (options is GrbLmmBoostingOptions boosting)
        {
            (boosting.Stopping, boosting.NumberOfIterations) = (settings.Stopping, settings.Iterations);
            (boosting.AlwaysIncludedFeatures, boosting.SmoothFeatures) = (settings.Roles.Keep, settings.Roles.Smooth);
        }

        if (options is GrbLmmTrainer.Options gaussian)
        {
            gaussian.Rule = settings.Rule;
        }

        var trees = settings.Trees
            ? ml.Regression.Trainers.FastTree(design.Label, design.Features, design.Weight)
            : null;
        return FormulaOptions.Trainer(ml, design, options, trees);
    }
}
