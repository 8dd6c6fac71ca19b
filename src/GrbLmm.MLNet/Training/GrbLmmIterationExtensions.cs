using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Persistence;
using GrbLmm.MLNet.Scoring;
using GrbLmm.MLNet.Training;
using Microsoft.ML.Data;

namespace Microsoft.ML;

/// <summary>Moves a fitted model along its boosting path.</summary>
public static class GrbLmmIterationExtensions
{
    /// <summary>
    /// A copy of a pipeline with the coefficients of another iteration of its path. One pass over the rows gives the
    /// most likely variances and the groups' effects to go with them, as the penalized rule's final step does.
    /// </summary>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="model">A fitted or loaded pipeline with a linear Gaussian GrbLmm step.</param>
    /// <param name="iteration">From 0 to the model's <see cref="GrbLmmModelParameters.LastIteration"/>.</param>
    /// <param name="trainingData">The rows that the pipeline was fitted to, which a model does not hold.</param>
    /// <exception cref="NotSupportedException">The model is not Gaussian, or has smooth terms or trees.</exception>
    public static ITransformer WithGrbLmmIteration(
        this ModelOperationsCatalog catalog, ITransformer model, int iteration, IDataView trainingData)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(trainingData);
        PipelineParts parts = PipelineParts.Of(model);
        GrbLmmModelParameters parameters = parts.Parameters;
        bool isLinear = parameters.SmoothFeatures.Count == 0 && !parameters.HasExternalFixedPart;
        if (parameters.Family != GrbLmmFamily.Gaussian || !isLinear)
        {
            throw new NotSupportedException(
                "Only a linear Gaussian model can be moved along its path. "
                    + "Fit again with a fixed number of iterations.");
        }

        int last = parameters.LastIteration;
        OptionCheck.Require(iteration >= 0 && iteration <= last, nameof(iteration), iteration, $"from 0 to {last}");
        IDataView rows = parts.Before.Transform(trainingData, TransformerScope.Everything);
        InputCheck.ForUpdating(rows.Schema, parameters);
        MixedModel moved = Refit(parameters.MixedModel, parameters.Columns, iteration, rows, catalog);
        return parts.With(new GrbLmmTransformer(parameters.With(moved, updates: default(UpdateRecord))));
    }

    private static MixedModel Refit(
        MixedModel earlier, ModelColumns columns, int iteration, IDataView rows, ModelOperationsCatalog catalog)
    {
        var options = new GrbLmmTrainer.Options
        {
            Stopping = GrbLmmStopping.None,
            NumberOfIterations = iteration,
            AddSlopesToFixedPart = earlier.Fixed.AddedSlopes.Length > 0,
            Seed = 0,
        };
        var context = new TrainerContext(HostAccess.EnvironmentOf(catalog), options);
        using FitMonitor monitor = context.StartFit();
        var pass = StatisticsPass.Run(rows, columns, context.Folds, monitor);
        Problem problem = pass.ToProblem(columns, options.ToSettings(columns, monitor, []));
        MixedModel moved = pass.Complete(Fitter.AtIteration(problem, earlier.Training.Path, iteration));
        return moved with
        {
            Fixed = moved.Fixed with { AddedSlopes = earlier.Fixed.AddedSlopes },
            Training = earlier.Training with
            {
                Iteration = iteration,
                RowCount = moved.Training.RowCount,
                LogLikelihood = moved.Training.LogLikelihood,
                FixedVariance = moved.Training.FixedVariance,
                RandomVariance = moved.Training.RandomVariance,
            },
        };
    }
}
