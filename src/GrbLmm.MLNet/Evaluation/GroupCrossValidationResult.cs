using Microsoft.ML;

namespace GrbLmm.MLNet;

/// <summary>
/// One fold of a grouped cross-validation, with the members of <see cref="TrainCatalogBase.CrossValidationResult{T}"/>.
/// </summary>
/// <typeparam name="TMetrics">The task's metrics.</typeparam>
public sealed class GroupCrossValidationResult<TMetrics>
    where TMetrics : class
{
    internal GroupCrossValidationResult(int fold, ITransformer model, IDataView scoredHoldOutSet, TMetrics metrics)
    {
        Fold = fold;
        Model = model;
        ScoredHoldOutSet = scoredHoldOutSet;
        Metrics = metrics;
    }

    /// <summary>The fold's number, from 0.</summary>
    public int Fold { get; }

    /// <summary>The pipeline fitted to all rows outside the fold.</summary>
    public ITransformer Model { get; }

    /// <summary>The fold's rows, scored by <see cref="Model"/>.</summary>
    public IDataView ScoredHoldOutSet { get; }

    /// <summary>The metrics of <see cref="ScoredHoldOutSet"/>.</summary>
    public TMetrics Metrics { get; }
}
