using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Statistics;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet;

public sealed partial class GrbLmmTrainer
{
    // The context's seed differs between processes, whose statistics must share their folds.
    private FoldPlan SharedFolds => new(_options.NumberOfFolds, _options.Seed ?? 0);

    /// <summary>
    /// Sums one shard of the training data in one pass. Only the options' column names, <c>NumberOfFolds</c> and
    /// <c>Seed</c> shape the result, and a null seed is 0 here. A shard may have no usable rows.
    /// </summary>
    /// <param name="input">The rows, with the columns that <see cref="Fit(IDataView)"/> needs.</param>
    /// <exception cref="ArgumentOutOfRangeException">A column is missing or has the wrong type.</exception>
    /// <exception cref="InvalidOperationException">A value is infinite, or a weight is negative.</exception>
    /// <exception cref="InsufficientMemoryException">The sums are too large for this process.</exception>
    /// <exception cref="NotSupportedException">The options have smooth features.</exception>
    public GrbLmmStatistics ComputeStatistics(IDataView input)
    {
        ArgumentNullException.ThrowIfNull(input);
        RefuseSmoothFeatures();
        ModelColumns columns = _core.Schema.Bind(input.Schema);
        using FitMonitor monitor = _core.Context.StartFit();
        (GroupedStatistics sums, SkippedRows skipped, _) =
            StatisticsPass.Run(input, columns, SharedFolds, monitor, StorageStrategy.Sums);
        DataViewSchema.Column features = input.Schema[columns.Features];
        var schema = new StatisticsSchema(columns, (VectorDataViewType)features.Type, SharedFolds)
        {
            Categories = Categories.Annotated(features),
        };
        return new GrbLmmStatistics(schema, (SummedStatistics)sums, skipped);
    }

    /// <summary>
    /// Fits the model that <see cref="Fit(IDataView)"/> gives on the rows behind the statistics, with their seed.
    /// </summary>
    /// <param name="statistics">They are left as they are, and can be fitted again with other options.</param>
    /// <exception cref="ArgumentException">
    /// The options name other columns, folds or another seed than the statistics have.
    /// </exception>
    /// <exception cref="InvalidOperationException">
    /// The rows cannot be fitted; the message names the column and the cure.
    /// </exception>
    /// <exception cref="NotSupportedException">The options have smooth features.</exception>
    public GrbLmmTransformer FitFromStatistics(GrbLmmStatistics statistics)
    {
        ArgumentNullException.ThrowIfNull(statistics);
        RefuseSmoothFeatures();
        StatisticsSchema schema = statistics.Schema.With(_core.Schema);
        if (statistics.Schema.DifferenceFrom(schema) is var (option, summed, asked))
        {
            throw new ArgumentException(
                $"The statistics were computed with {option} {summed}, but this trainer has {asked}. "
                + "Give the trainer the same, or compute the statistics again.",
                nameof(statistics));
        }

        ModelColumns columns = schema.Columns;

        using FitMonitor monitor = _core.Context.StartFit();
        var pass = new StatisticsPass(statistics.Sums, statistics.Skipped);
        FitSettings settings = _options.ToSettings(columns, monitor, statistics.Schema.Categories);
        MixedModel model = pass.Complete(Fitter.Fit(pass.ToProblem(columns, settings)));
        return monitor.Finish(new GrbLmmTransformer(
            _core.Context.Host, model, columns, _options.Scoring, statistics.Schema.ToDataViewSchema()));
    }

    private void RefuseSmoothFeatures()
    {
        if (_options.SmoothFeatures is [_, ..] smooth)
        {
            throw new NotSupportedException(
                $"{nameof(Options.SmoothFeatures)} ({string.Join(", ", smooth)}) cannot be trained from statistics, "
                + "since the knots depend on all rows. "
                + "Fit on the rows, or add bent copies, such as a square, as ordinary features.");
        }
    }
}
