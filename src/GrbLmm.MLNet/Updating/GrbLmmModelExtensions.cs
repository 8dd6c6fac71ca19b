using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Persistence;
using GrbLmm.MLNet.Updating;
using Microsoft.ML.Data;

namespace Microsoft.ML;

/// <summary>Reads and revises GrbLmm models, whether just fitted or loaded from a zip.</summary>
public static class GrbLmmModelExtensions
{
    /// <summary>
    /// The parameters of a pipeline's GrbLmm step, however deeply it is nested; of the last, if there are several.
    /// </summary>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="model">A fitted or loaded pipeline.</param>
    /// <exception cref="ArgumentException">The pipeline has no GrbLmm step.</exception>
    /// <exception cref="NotSupportedException">A later release saved the model in a newer format.</exception>
    /// <exception cref="InvalidDataException">The saved parameters are damaged.</exception>
    public static GrbLmmModelParameters GetGrbLmmParameters(this ModelOperationsCatalog catalog, ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        return PipelineParts.Of(model).Parameters;
    }

    /// <summary>
    /// A copy of a pipeline that also outputs <c>Lower</c> and <c>Upper</c>, the ends of a prediction interval for a
    /// new row of weight 1. It can be saved like any other.
    /// </summary>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="model">A fitted or loaded pipeline with a GrbLmm step.</param>
    /// <param name="level">The share of new labels that the interval should hold, between 0 and 1.</param>
    /// <exception cref="NotSupportedException">The model is binomial.</exception>
    public static ITransformer WithPredictionIntervals(
        this ModelOperationsCatalog catalog, ITransformer model, double level = 0.95)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        if (level is not (> 0 and < 1))
        {
            throw new ArgumentOutOfRangeException(
                nameof(level), level, "The level must lie between 0 and 1, such as 0.95.");
        }

        PipelineParts parts = PipelineParts.Of(model);
        ScoringOptions scoring = parts.Parameters.Scoring with { IntervalLevel = level };
        return parts.With(new GrbLmmTransformer(parts.Parameters.With(scoring: scoring)));
    }

    /// <summary>
    /// A copy of a pipeline that has learnt from new rows without retraining: unseen groups gain effects, and known
    /// groups' effects are revised. The fixed part and the variances stay. It can be saved like any other.
    /// </summary>
    /// <remarks>
    /// Give each row once, since a repeated row counts twice. Rows with a missing value are skipped, and counted in the
    /// new model's <see cref="GrbLmmModelParameters.Warnings"/>.
    /// </remarks>
    /// <param name="catalog">The model operations catalog.</param>
    /// <param name="model">A fitted or loaded pipeline with a GrbLmm step.</param>
    /// <param name="newRows">Labelled rows, with the columns that the pipeline was fitted on.</param>
    /// <exception cref="ArgumentException">A column is missing or has another type than in training.</exception>
    /// <exception cref="InvalidOperationException">
    /// A value is out of range, or every row has a missing value.
    /// </exception>
    public static ITransformer UpdateGrbLmmGroups(
        this ModelOperationsCatalog catalog, ITransformer model, IDataView newRows)
    {
        ArgumentNullException.ThrowIfNull(catalog);
        ArgumentNullException.ThrowIfNull(newRows);
        PipelineParts parts = PipelineParts.Of(model);

        // Steps that prepare the label may be scoped to training.
        IDataView prepared = parts.Before.Transform(newRows, TransformerScope.Everything);
        return parts.With(new GrbLmmTransformer(NewRows.Update(parts.Parameters, prepared)));
    }
}
