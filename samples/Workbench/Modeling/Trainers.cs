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
        var options = new GrbLmmTrainer.Options
        {
            LabelColumnName = design.Label.Name,
            FeatureColumnName = design.FeatureColumn,
            RowGroupColumnName = design.GroupColumn,
            RandomSlopeColumnNames = [.. design.Slopes.Select(slope => slope.Name)],
            ExampleWeightColumnName = design.WeightColumn,
            Rule = settings.Rule,
            Stopping = settings.Stopping,
            NumberOfIterations = settings.Iterations,
            Seed = settings.Seed,
            Progress = progress,
            CancellationToken = cancellation,
        };
        options.NumberOfFolds = settings.Folds ?? options.NumberOfFolds;
        return design.Featurize(ml).Append(ml.Regression.Trainers.GrbLmm(options));
    }

    public IEstimator<ITransformer> Sdca()
    {
        InputOutputColumnPair[] numbers =
            [.. design.Predictors.Where(variable => variable.Source is NumberColumn).Select(variable => new InputOutputColumnPair(variable.Name))];
        IEstimator<ITransformer> normalized = numbers.Length == 0
            ? design.Encode(ml)
            : design.Encode(ml).Append(ml.Transforms.NormalizeMeanVariance(numbers, fixZero: false));

        // Sdca makes many shuffled passes, and repeats its result only on one thread.
        return WithOneHotGroup(normalized).AppendCacheCheckpoint(ml).Append(ml.Regression.Trainers.Sdca(new SdcaRegressionTrainer.Options
        {
            LabelColumnName = design.Label.Name,
            FeatureColumnName = design.FeatureColumn,
            ExampleWeightColumnName = design.WeightColumn,
            NumberOfThreads = 1,
        }));
    }

    public IEstimator<ITransformer> FastTree() =>
        WithOneHotGroup(design.Encode(ml)).Append(ml.Regression.Trainers.FastTree(design.Label.Name, design.FeatureColumn, design.WeightColumn));

    /// <summary>The built-in trainers get all that GrbLmm gets: features, slope variables and the group.</summary>
    private EstimatorChain<ColumnConcatenatingTransformer> WithOneHotGroup(IEstimator<ITransformer> encoded) => encoded
        .Append(ml.Transforms.Categorical.OneHotEncoding(_oneHotGroup, design.GroupColumn))
        .Append(ml.Transforms.Concatenate(design.FeatureColumn, [.. design.Predictors.Select(variable => variable.Name), _oneHotGroup]));
}
