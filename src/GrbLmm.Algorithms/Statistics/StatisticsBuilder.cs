using System.Globalization;
using System.Runtime.CompilerServices;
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
internal sealed class StatisticsBuilder(
    ColumnLayout layout,
    FoldPlan plan,
    GroupIds groups,
    Workers workers,
    StorageStrategy strategy = StorageStrategy.Automatic)
{
    private const int AlwaysSummed = 256;
    private const int WidestSparseSummed = 1024;
    private const int RowsBetweenChecks = 256;

    // This many doubles about fill a second-level cache.
    private const int CachedSums = 1 << 18;

    // A stored non-zero takes ten bytes and a dense value four, so with fewer the dense form is about as small.
    private const int FewestSlotsPerNonZero = 4;

    // Kept rows may yet be summed, or be refused, so no more room than this is made for them in advance.
    private const int MostReservedRows = 1 << 21;

    // Boosting on sums is several times faster than on rows, which is worth this many bytes.
    private const double AffordableSums = 1 << 28;

    // The group, label, weight, offset, fixed part and working values of a kept row, and the room to sort them.
    private const int WorkingBytesPerRow = 80;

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

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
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
                _kept.Seal(plan.Deal(groups), workers);
                return new RowStatistics(_kept, plan, groups, workers) { IsWorthSumming = IsAlwaysSummed };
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
        bool isMostlyZeros = nonZeros <= layout.FeatureCount / FewestSlotsPerNonZero;
        bool sparse = strategy == StorageStrategy.SparseRows
            || (strategy == StorageStrategy.Automatic && !IsAlwaysSummed && isMostlyZeros);
        if (!sparse && ExpectedRows is long rows)
        {
            double rowBytes = ((double)rows * layout.Width * sizeof(float)) + WorkingBytes(rows);
            MemoryBudget.Require(
                KeepsRows ? rowBytes : Math.Min(rowBytes, SummedStatistics.BytesFor(layout, plan, 2)),
                string.Create(CultureInfo.InvariantCulture, $"{rows:N0} rows of {layout.FeatureCount:N0} features"));
        }

        int reserved = (int)Math.Min(ExpectedRows ?? 0, MostReservedRows);
        _kept = sparse ? new SparseRowStore(layout, reserved, workers) : new DenseRowStore(layout, reserved, workers);
    }

    private bool SumsFitIn(double bytes, RowStore kept) =>
        !KeepsRows
        && strategy == StorageStrategy.Automatic
        && (kept is DenseRowStore || layout.Width <= WidestSparseSummed)
        && SummedStatistics.BytesFor(layout, plan, groups.Count) < bytes;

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
        batch.Complete();
        _summing.GetAwaiter().GetResult();
        _sums ??= new SummedStatistics(layout, plan, groups, ShiftOf(batch));
        _sums.AdmitGroups();
        RowSummer summer = _summer ??= new RowSummer(_sums, workers);
        if (workers.Threads == 1 || !batch.IsFull)
        {
            summer.Add(batch);
            _spare = batch;
        }
        else
        {
            _summing = Task.Run(() => summer.Add(batch));
        }

        if (batch.IsFull)
        {
            // Slopes multiply a group's sums, and once those outgrow the cache they are best fetched for several rows.
            bool isLarge = layout.SlopeCount > 0 && (long)groups.Count * layout.BasisCount * layout.Width > CachedSums;
            _filling = _spare?.IsLarge == isLarge ? _spare : new RowBatch(layout.Width, isLarge);
            _filling.Clear();
            _spare = batch;
        }

        return _sums;
    }

    private double[] ShiftOf(RowBatch batch) => [.. Enumerable.Range(0, layout.Width).Select(column =>
        column == layout.Ones ? 0 : GroupedStatistics.TypicalValue(batch.Count, row => batch.ValueAt(row, column)))];
}
