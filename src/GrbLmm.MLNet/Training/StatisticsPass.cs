using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Terms;
using GrbLmm.MLNet.Model;
using Microsoft.ML;

namespace GrbLmm.MLNet.Training;

/// <summary>What one pass over a data view leaves.</summary>
/// <param name="Statistics">Of the usable rows, of which there may be none.</param>
/// <param name="Skipped">The others.</param>
/// <param name="LogLikelihoodConstant">What the binomial coefficients of trials add to the log-likelihood.</param>
internal sealed record StatisticsPass(
    GroupedStatistics Statistics, SkippedRows Skipped, double LogLikelihoodConstant = 0)
{
    // exp of this is about the largest float.
    private const float LargestOffset = 88;

    /// <summary>Reads the rows. A design adds its smooth functions to them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static StatisticsPass Run(
        IDataView data,
        ModelColumns columns,
        FoldPlan plan,
        FitMonitor monitor,
        StorageStrategy strategy = StorageStrategy.Automatic,
        SmoothDesign? design = null,
        Family family = Family.Gaussian)
    {
        GroupIds ids = columns.CreateCellIds();
        ColumnLayout layout = design?.Wide ?? new ColumnLayout(columns.FeatureNames.Count, columns.Slopes.Count);
        bool isGaussian = family == Family.Gaussian, hasOffset = columns.Offset is not null;
        var builder = new StatisticsBuilder(layout, plan, ids, monitor.Workers, strategy)
        {
            ExpectedRows = data.GetRowCount(),
            KeepsRows = !isGaussian,
        };
        using var cursor = new TrainingCursor(data, columns, ids, monitor, isGaussian ? null : LabelFamily.Of(family));
        while (cursor.MoveNext())
        {
            if (design is null && !hasOffset)
            {
                builder.Add(cursor.Current);
                continue;
            }

            Row row = hasOffset ? WithOffset(cursor, columns, isGaussian) : cursor.Current;
            builder.Add(design is null ? row : design.Widen(row));
        }

        return new StatisticsPass(builder.Build(), cursor.Skipped, cursor.LogLikelihoodConstant);
    }

    /// <summary>The problem that the rows pose, with the columns' random terms.</summary>
    public Problem ToProblem(ModelColumns columns, FitSettings settings) => Statistics.Groups.Count > 0
        ? new Problem(Statistics, settings with { Terms = columns.GroupsOfTerms(Statistics.Groups) })
        : throw Skipped.NoUsableRows(columns.Weight);

    /// <summary>A model of that problem, with what only the pass knows.</summary>
    public MixedModel Complete(MixedModel model) => model with
    {
        Training = model.Training with { LogLikelihood = model.Training.LogLikelihood + LogLikelihoodConstant },
        Warnings = [.. Skipped.Warnings, .. model.Warnings],
    };

    // A Gaussian offset comes off the label, so that sums are still enough.
    private static Row WithOffset(TrainingCursor cursor, ModelColumns columns, bool isGaussian)
    {
        Row row = cursor.Current;
        if (isGaussian ? float.IsFinite(row.Label - cursor.Offset) : Math.Abs(cursor.Offset) <= LargestOffset)
        {
            return isGaussian ? row with { Label = row.Label - cursor.Offset } : row with { Offset = cursor.Offset };
        }

        throw cursor.Refusal(
            $"column '{columns.Offset}' has the offset {cursor.Offset}",
            isGaussian
                ? "The label less the offset is too large for float32: rescale both."
                : "An offset is on the log scale, between -88 and 88: give the logarithm of the exposure.");
    }
}
