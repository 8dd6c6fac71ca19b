using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Statistics;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

/// <summary>
/// The sums that a linear Gaussian mixed model needs of its rows, cross-validation included. Compute them where the
/// rows are with <see cref="GrbLmmTrainer.ComputeStatistics(Microsoft.ML.IDataView)"/>, merge them, and pass them to
/// <see cref="GrbLmmTrainer.FitFromStatistics"/>. They never change, and threads may share them.
/// </summary>
/// <remarks>
/// They are not anonymous: they hold the group ids, and the sums of a group with one row are that row.
/// </remarks>
public sealed class GrbLmmStatistics
{
    internal GrbLmmStatistics(StatisticsSchema schema, SummedStatistics sums, SkippedRows skipped) =>
        (Schema, Sums, Skipped, RowCount) = (schema, sums, skipped, sums.RowCount);

    /// <summary>How many rows were summed. It may be 0.</summary>
    public long RowCount { get; }

    /// <summary>How many rows were left out for a missing value or a weight of 0.</summary>
    public long SkippedRowCount => Skipped.Incomplete + Skipped.Weightless;

    /// <summary>How many groups have a summed row. With several group columns, how many combinations do.</summary>
    public int GroupCount => Sums.Groups.Count;

    /// <summary>The names of the feature vector's slots.</summary>
    public IReadOnlyList<string> FeatureNames => [.. Schema.Columns.FeatureNames];

    /// <summary>Into how many folds the groups are dealt.</summary>
    public int NumberOfFolds => Sums.Plan.Folds;

    /// <summary>The seed of the folds: that of the trainer's options, or 0 if they had none.</summary>
    public int Seed => Sums.Plan.Seed;

    internal StatisticsSchema Schema { get; }

    internal SummedStatistics Sums { get; }

    internal SkippedRows Skipped { get; }

    /// <summary>
    /// The statistics of all the shards' rows together. A group may span shards; a row that is in two counts twice.
    /// </summary>
    /// <param name="shards">At least one. They are enumerated once, and need not all be in memory together.</param>
    /// <exception cref="ArgumentException">
    /// There is no shard, or the shards differ in their columns, folds or seed.
    /// </exception>
    public static GrbLmmStatistics Merge(params IEnumerable<GrbLmmStatistics> shards)
    {
        ArgumentNullException.ThrowIfNull(shards);
        return ShardMerge.Merge(shards);
    }

    /// <summary>Reads statistics that this or an earlier release saved.</summary>
    /// <param name="stream">Read from its position to its end, and left open.</param>
    /// <exception cref="InvalidDataException">The bytes are not statistics, or are damaged or cut short.</exception>
    /// <exception cref="NotSupportedException">A later release saved them in a newer format.</exception>
    public static GrbLmmStatistics Load(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        return StatisticsFile.Read(stream);
    }

    /// <inheritdoc cref="Load(Stream)"/>
    /// <param name="filePath">The file to read.</param>
    public static GrbLmmStatistics Load(string filePath)
    {
        using FileStream file = File.OpenRead(filePath);
        return Load(file);
    }

    /// <summary>Writes the statistics in a versioned format.</summary>
    /// <param name="stream">It need not be seekable, and is left open.</param>
    public void Save(Stream stream)
    {
        ArgumentNullException.ThrowIfNull(stream);
        StatisticsFile.Write(stream, this);
    }

    /// <summary>Writes the statistics to a file. An existing file is replaced only once the new one is whole.</summary>
    /// <param name="filePath">The file to write.</param>
    public void Save(string filePath)
    {
        ArgumentException.ThrowIfNullOrEmpty(filePath);
        string draft = $"{filePath}.{Path.GetRandomFileName()}";
        FileStream file = File.Create(draft);
        try
        {
            using (file)
            {
                Save(file);
                file.Flush(flushToDisk: true);
            }

            File.Move(draft, filePath, overwrite: true);
        }
        finally
        {
            File.Delete(draft);
        }
    }
}
