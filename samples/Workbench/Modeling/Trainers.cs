using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using Microsoft.ML;

namespace GrbLmm.Workbench.Modeling;

/// <summary>The GrbLmm trainer that the options ask for.</summary>
internal static class Trainers
{
    // Where the trees find their working weights, unless the data has a column of this name.
    private const string WorkingWeight = "Weight";

    /// <summary>The trainer, for rows that have the design's columns.</summary>
    public static IEstimator<GrbLmmTransformer> GrbLmm(
        MLContext ml,
        ModelDesign design,
        FitSettings settings,
        IProgress<GrbLmmProgress>? progress,
        CancellationToken cancellation)
    {
        var options = settings.Trees
            ? new GrbLmmTreesTrainer.Options { Family = settings.Family }
            : FormulaOptions.For(settings.Family, settings.IsClassifier);
        options.NumberOfFolds = settings.Folds ?? options.NumberOfFolds;
        (options.Seed, options.Progress, options.CancellationToken) = (settings.Seed, progress, cancellation);
        (options.Stopping, options.NumberOfIterations) = (settings.Stopping, settings.Iterations);
        (options.AlwaysIncludedFeatures, options.SmoothFeatures) = (settings.Roles.Keep, settings.Roles.Smooth);
        if (options is GrbLmmTrainer.Options gaussian)
        {
            gaussian.Rule = settings.Rule;
        }

        var weight = design.Weight ?? (design.Design.Inputs.ContainsKey(WorkingWeight) ? null : WorkingWeight);
        var trees = settings.Trees ? ml.Regression.Trainers.FastTree(design.Label, design.Features, weight) : null;
        return FormulaOptions.Trainer(ml, design, options, trees);
    }
}
