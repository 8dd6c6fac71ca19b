using System.Globalization;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Families;

/// <summary>The one pass over the source: keeps every row, in the form that suits its width.</summary>
internal sealed class RowCollector(ColumnLayout layout, FoldPlan plan, GroupIds ids, StorageStrategy strategy = StorageStrategy.Automatic)
{
    private const int AlwaysSummed = 64;
    private const int WidestSummed = 256;

    // With fewer rows than this per column, the sums of few groups would be larger than the rows.
    private const int RowsPerSummedColumn = 200;

    // Labels, weights, predictors and working values, in double precision.
    private const int WorkingBytesPerRow = 120;
    private const int RowsBetweenChecks = 1024;

    private FeatureRows? _features;

    /// <summary>How many rows will come, if known, so that too many are refused at the first.</summary>
    public long? ExpectedRows { get; init; }

    public FoldPlan Plan => plan;

    public GroupIds Ids => ids;

    public List<(int Group, float Label, float Weight, float Offset)> Scalars { get; } = [];

    /// <summary>Over the rows whose label is 0.</summary>
    public VariableRanges WithoutEvent { get; } = new(layout);

    /// <summary>Over the rows whose label is above 0.</summary>
    public VariableRanges WithEvent { get; } = new(layout);

    public void Add(in Row row, float offset)
    {
        _features ??= Begin(row);
        _features.Add(row);
        Scalars.Add((row.Group, row.Label, row.Weight, offset));
        (row.Label > 0 ? WithEvent : WithoutEvent).Add(row);
        if (Scalars.Count % RowsBetweenChecks == 0)
        {
            RequireMemory(Scalars.Count, _features.Bytes);
        }
    }

    /// <summary>The variables of the rows, of which there must be some, ready to be sealed.</summary>
    public FeatureRows Finish()
    {
        if (strategy == StorageStrategy.Automatic && _features is NarrowRows narrow && layout.Width > AlwaysSummed && Scalars.Count < RowsPerSummedColumn * layout.Width)
        {
            narrow.CopyTo(_features = new WideRows(new DenseRowStore(layout)));
        }

        return _features ?? throw new InvalidOperationException("There are no rows.");
    }

    private FeatureRows Begin(in Row first)
    {
        bool automatic = strategy == StorageStrategy.Automatic, summed = automatic ? layout.Width <= WidestSummed : strategy == StorageStrategy.Sums;
        if (automatic ? !summed && first.Features.Length - first.Features.Count(0f) <= layout.FeatureCount / 4 : strategy == StorageStrategy.SparseRows)
        {
            return new WideRows(new SparseRowStore(layout));
        }

        RequireMemory(ExpectedRows ?? 1, (double)(ExpectedRows ?? 1) * layout.Width * sizeof(float));
        return summed ? new NarrowRows(layout) : new WideRows(new DenseRowStore(layout));
    }

    private void RequireMemory(long rows, double featureBytes) => MemoryBudget.Require(
        featureBytes + ((double)rows * WorkingBytesPerRow),
        string.Create(CultureInfo.InvariantCulture, $"{rows:N0} rows of {layout.FeatureCount:N0} features, which a binary or count model keeps in memory,"));
}
