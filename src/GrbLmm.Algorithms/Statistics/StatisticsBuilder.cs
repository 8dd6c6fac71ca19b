using System.Globalization;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>What one pass keeps. Every choice gives the same model.</summary>
internal enum StorageStrategy
{
    /// <summary>Sums, but for wide rows whose sums would be large, and larger than the rows.</summary>
    Automatic,
    Sums,
    DenseRows,
    SparseRows,
}

/// <summary>The one pass: takes rows on the caller's thread while the workers sum the batch before.</summary>
internal sealed class StatisticsBuilder(ColumnLayout layout, FoldPlan plan, GroupIds groups, Workers workers, StorageStrategy strategy = StorageStrategy.Automatic)
{
    private const int AlwaysSummed = 256;
    private const int WidestSparseSummed = 1024;
    private const int RowsBetweenChecks = 256;

    // Boosting on sums is several times faster than on rows, which is worth this many bytes.
    private const double AffordableSums = 1 << 28;

    // Labels, weights, predictors and working values of a kept row, in double precision.
    private const int WorkingBytesPerRow = 120;

    private RowStore? _kept;
    private RowBatch? _filling;
    private RowBatch? _spare;
    private SummedStatistics? _sums;
    private RowSummer? _summer;
    private Task _summing = Task.CompletedTask;

    /// <summary>How many rows will come, if known, so that too many are refused at the first.</summary>
    public long? ExpectedRows { get; init; }

    /// <summary>Whether the rows are needed again, to be summed under other weights.</summary>
    public bool KeepsRows { get; init; }

    private bool IsAlwaysSummed =>
        strategy == StorageStrategy.Sums || (strategy == StorageStrategy.Automatic && layout.Width <= AlwaysSummed);

    public void Add(in Row row)
    {
        if (_filling is null && _kept is null)
        {
            Begin(row);
        }

        if (_filling is not null)
        {
            row.CopyTo(_filling.Append(row.Group, row.Weight), layout);
            if (_filling.IsFull)
            {
                Flush(_filling);
            }
        }
        else if (_kept!.Add(row) % RowsBetweenChecks == 0)
        {
            ReviewKeptRows(_kept);
        }
    }

    public GroupedStatistics Build()
    {
        if (_kept is not null)
        {
            if (!SumsFitIn(AffordableSums, _kept))
            {
                return new RowStatistics(_kept, plan, groups) { IsWorthSumming = IsAlwaysSummed };
            }

            SumKeptRows(_kept);
        }

        SummedStatistics sums = Flush(_filling ?? new RowBatch(layout.Width));
        _summing.GetAwaiter().GetResult();
        return sums;
    }

    private double WorkingBytes(long rows) => KeepsRows ? (double)rows * WorkingBytesPerRow : 0;

    private void Begin(in Row first)
    {
        if (IsAlwaysSummed && !KeepsRows)
        {
            MemoryBudget.Require(SummedStatistics.BytesFor(layout, plan, 1), layout, 1);
            _filling = new RowBatch(layout.Width);
            return;
        }

        int nonZeros = first.Features.Length - first.Features.Count(0f);
        bool sparse = strategy == StorageStrategy.SparseRows
            || (strategy == StorageStrategy.Automatic && !IsAlwaysSummed && nonZeros <= layout.FeatureCount / 4);
        if (!sparse && ExpectedRows is long rows)
        {
            double rowBytes = ((double)rows * layout.Width * sizeof(float)) + WorkingBytes(rows);
            MemoryBudget.Require(
                KeepsRows ? rowBytes : Math.Min(rowBytes, SummedStatistics.BytesFor(layout, plan, 2)),
                string.Create(CultureInfo.InvariantCulture, $"{rows:N0} rows of {layout.FeatureCount:N0} features"));
        }

        _kept = sparse ? new SparseRowStore(layout) : new DenseRowStore(layout);
    }

    private bool SumsFitIn(double bytes, RowStore kept) =>
        !KeepsRows
        && strategy == StorageStrategy.Automatic && (kept is DenseRowStore || layout.Width <= WidestSparseSummed) && SummedStatistics.BytesFor(layout, plan, groups.Count) < bytes;

    private void ReviewKeptRows(RowStore kept)
    {
        if (SumsFitIn(kept.Bytes, kept))
        {
            SumKeptRows(kept);
        }
        else
        {
            MemoryBudget.Require(kept.Bytes + WorkingBytes(kept.Count), layout, groups.Count);
        }
    }

    private void SumKeptRows(RowStore kept)
    {
        (_kept, _filling) = (null, new RowBatch(layout.Width));
        for (int row = 0; row < kept.Count; row++)
        {
            kept.ReadRows(row, 1, _filling.Append(kept.Groups[row], kept.Weights[row]));
            if (_filling.IsFull)
            {
                Flush(_filling);
            }
        }
    }

    private SummedStatistics Flush(RowBatch batch)
    {
        _summing.GetAwaiter().GetResult();
        _sums ??= new SummedStatistics(layout, plan, groups, ShiftOf(batch));
        _sums.AdmitGroups();
        RowSummer summer = _summer ??= new RowSummer(_sums, workers);
        if (workers.Threads == 1 || !batch.IsFull)
        {
            summer.Add(batch);
        }
        else
        {
            _summing = Task.Run(() => summer.Add(batch));
            (_filling, _spare) = (_spare ?? new RowBatch(layout.Width), batch);
        }

        _filling?.Clear();
        return _sums;
    }

    private double[] ShiftOf(RowBatch batch) =>
        [.. Enumerable.Range(0, layout.Width).Select(
            column => column == layout.Ones ? 0 : GroupedStatistics.TypicalValue(batch.Count, row => batch.ValueAt(row, column)))];
}
