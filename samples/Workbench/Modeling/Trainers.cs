using GrbLmm.MLNet;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Trainers;

namespace GrbLmm.Workbench.Modeling;

/// <summary>The pipelines that the Workbench fits, each from the file's columns to a score.</summary>
internal sealed class Trainers(MLContext ml, Design design)
{
    private readonly string _oneHotGroup = design.FreeName("OneHotGroup");

    public IEstimator<ITransformer> GrbLmm(FitSettings settings, IProgress<GrbLmmProgress>? progress, CancellationToken cancellation)
    {
        T Common<T>(T options)
            where T : GrbLmmOptionsBase
        {
            options.LabelColumnName = design.Label.Name;
            options.FeatureColumnName = design.FeatureColumn;
            options.RowGroupColumnName = design.GroupColumn;
            options.RandomSlopeColumnNames = [.. design.Slopes.Select(slope => slope.Name)];
            options.ExampleWeightColumnName = design.WeightColumn;
            options.NumberOfFolds = settings.Folds ?? options.NumberOfFolds;
            (options.Seed, options.Progress, options.CancellationToken) = (settings.Seed, progress, cancellation);
            if (options is GrbLmmBoostingOptions boosting)
            {
                (boosting.Stopping, boosting.NumberOfIterations) = (settings.Stopping, settings.Iterations);
                boosting.AlwaysIncludedFeatures = [.. design.Kept];
            }

            return options;
        }

        return design.Featurize(ml).Append<ITransformer>(settings switch
        {
            { Family: GrbLmmFamily.Binomial } => ml.BinaryClassification.Trainers.GrbLmm(Common(new GrbLmmBinaryTrainer.Options())),
            { Family: GrbLmmFamily.Poisson } => ml.Regression.Trainers.GrbLmmPoisson(Common(new GrbLmmPoissonTrainer.Options())),
            { Trees: true } => ml.Regression.Trainers.GrbLmmTrees(TreeTrainer(), Common(new GrbLmmTreesTrainer.Options())),
            _ => ml.Regression.Trainers.GrbLmm(Common(new GrbLmmTrainer.Options { Rule = settings.Rule, SmoothFeatures = [.. design.Smooth.Select(feature => feature.Name)] })),
        });
    }

    public IEstimator<ITransformer> Sdca()
    {
        InputOutputColumnPair[] numbers =
            [.. design.Predictors.Where(variable => variable.Source is NumberColumn).Select(variable => new InputOutputColumnPair(variable.Name))];
        IEstimator<ITransformer> normalized = numbers.Length == 0
            ? design.Encode(ml)
            : design.Encode(ml).Append(ml.Transforms.NormalizeMeanVariance(numbers, fixZero: false));

        // Sdca makes many shuffled passes, and repeats its result only on one thread.
        var (label, features, weight) = (design.Label.Name, design.FeatureColumn, design.WeightColumn);
        return WithOneHotGroup(normalized).AppendCacheCheckpoint(ml).Append<ITransformer>(design.Family == GrbLmmFamily.Binomial
            ? ml.BinaryClassification.Trainers.SdcaLogisticRegression(new SdcaLogisticRegressionBinaryTrainer.Options
            {
                LabelColumnName = label,
                FeatureColumnName = features,
                ExampleWeightColumnName = weight,
                NumberOfThreads = 1,
            })
            : ml.Regression.Trainers.Sdca(new SdcaRegressionTrainer.Options
            {
                LabelColumnName = label,
                FeatureColumnName = features,
                ExampleWeightColumnName = weight,
                NumberOfThreads = 1,
            }));
    }

    public IEstimator<ITransformer> FastTree() => WithOneHotGroup(design.Encode(ml)).Append(TreeTrainer());

    private IEstimator<ITransformer> TreeTrainer() => design.Family == GrbLmmFamily.Binomial
        ? ml.BinaryClassification.Trainers.FastTree(design.Label.Name, design.FeatureColumn, design.WeightColumn)
        : ml.Regression.Trainers.FastTree(design.Label.Name, design.FeatureColumn, design.WeightColumn);

    /// <summary>The built-in trainers get all that GrbLmm gets: features, slope variables and the group.</summary>
    private EstimatorChain<ColumnConcatenatingTransformer> WithOneHotGroup(IEstimator<ITransformer> encoded) => encoded
        .Append(ml.Transforms.Categorical.OneHotEncoding(_oneHotGroup, design.GroupColumn))
        .Append(ml.Transforms.Concatenate(design.FeatureColumn, [.. design.Predictors.Select(variable => variable.Name), _oneHotGroup]));
}
