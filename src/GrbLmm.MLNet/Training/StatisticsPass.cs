using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Terms;
using GrbLmm.MLNet.Model;
using Microsoft.ML;

namespace GrbLmm.MLNet.Training;

/// <summary>IDataView → grouped statistics, in one pass.</summary>
internal static class StatisticsPass
{
    /// <summary>The statistics of the usable rows, of which there may be none. A design adds its smooth functions to them.</summary>
    public static (GroupedStatistics Statistics, SkippedRows Skipped) Run(
        IDataView data, ModelColumns columns, FoldPlan plan, FitMonitor monitor, StorageStrategy strategy = StorageStrategy.Automatic, SmoothDesign? design = null)
    {
        GroupIds ids = columns.Group.CreateIds();
        ColumnLayout layout = design?.Wide ?? new ColumnLayout(columns.FeatureNames.Count, columns.Slopes.Count);
        var builder = new StatisticsBuilder(layout, plan, ids, monitor.Workers, strategy) { ExpectedRows = data.GetRowCount() };
        using var cursor = new TrainingCursor(data, columns, ids, monitor);
        while (cursor.MoveNext())
        {
            if (design is null)
            {
                builder.Add(cursor.Current);
            }
            else
            {
                builder.Add(design.Widen(cursor.Current));
            }
        }

        return (builder.Build(), cursor.Skipped);
    }
}
