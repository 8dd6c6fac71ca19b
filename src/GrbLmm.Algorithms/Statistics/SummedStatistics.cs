using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>
/// Mergeable sums: Zᵢ'Wᵢ per group, and W'W per part. A part is one group while the groups are few, and one
/// fold after that.
/// </summary>
internal sealed class SummedStatistics(ColumnLayout layout, FoldPlan plan, GroupIds groups, double[] shift)
    : GroupedStatistics(layout, plan, groups, shift)
{
    private const int PageBits = 8;

    private readonly int _sumsPerGroup = layout.BasisCount * layout.Width;
    private readonly List<double[]> _pages = [];
    private readonly List<(long Rows, int Part)> _tallies = [];
    private List<GramMatrix> _parts = [];

    public IReadOnlyList<GramMatrix> Parts => _parts;

    public int AdmittedGroups => _tallies.Count;

    /// <summary>The memory that statistics of this shape take.</summary>
    public static double BytesFor(ColumnLayout layout, FoldPlan plan, int groupCount)
    {
        double parts = groupCount <= plan.FewGroups ? groupCount : plan.Folds;
        double rows = (parts * layout.Width) + ((double)groupCount * layout.BasisCount);
        return sizeof(double) * rows * layout.Width;
    }

    public int PartOf(int group) => _tallies[group].Part;

    /// <summary>Zᵢ'Wᵢ, a row per member of the random basis.</summary>
    public Span<double> SumsOf(int group) =>
        _pages[group >> PageBits].AsSpan((group & ((1 << PageBits) - 1)) * _sumsPerGroup, _sumsPerGroup);

    public override long RowCountOf(int group) => _tallies[group].Rows;

    /// <summary>Adds to a group's rows, and returns its part.</summary>
    public int CountRows(int group, long rows)
    {
        ref (long Rows, int Part) tally = ref CollectionsMarshal.AsSpan(_tallies)[group];
        tally.Rows += rows;
        return tally.Part;
    }

    /// <summary>Makes room for the groups that were numbered since the last call.</summary>
    public void AdmitGroups()
    {
        MemoryBudget.Require(BytesFor(Layout, Plan, Groups.Count), Layout, Groups.Count);
        bool few = Groups.Count <= Plan.FewGroups;
        if (!few && _tallies.Count <= Plan.FewGroups)
        {
            MergePartsIntoFolds();
        }

        for (int group = _tallies.Count; group < Groups.Count; group++)
        {
            _tallies.Add((0, few ? group : Plan.FoldByHash(Groups, group)));
            if (few)
            {
                _parts.Add(new GramMatrix(Layout.Width));
            }
        }

        AddPages();
    }

    /// <summary>Makes room for all groups, with the given folds as the parts. Such sums cannot be merged.</summary>
    public void AdmitGroups(int[] foldOfGroup)
    {
        _tallies.AddRange(foldOfGroup.Select(fold => (0L, fold)));
        _parts = [.. Enumerable.Range(0, foldOfGroup.Max() + 1).Select(_ => new GramMatrix(Layout.Width))];
        AddPages();
    }

    public override void BasisProducts(int group, Span<double> products)
    {
        ReadOnlySpan<double> sums = SumsOf(group);
        for (int a = 0; a < Layout.BasisCount; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                double product = sums[(a * Layout.Width) + Layout.BasisColumn(b)];
                products[(a * Layout.BasisCount) + b] = product;
                products[(b * Layout.BasisCount) + a] = product;
            }
        }
    }

    public override double[] GroupProducts(Combination combination)
    {
        double[] dense = combination.ToDense(Layout.Width);
        double[] products = new double[Groups.Count * Layout.BasisCount];
        for (int group = 0; group < Groups.Count; group++)
        {
            for (int a = 0; a < Layout.BasisCount; a++)
            {
                ReadOnlySpan<double> sums = SumsOf(group)[(a * Layout.Width)..];
                products[(group * Layout.BasisCount) + a] =
                    combination.Columns.Length == 1 ? combination.Times(sums) : Vectors.Dot(dense, sums);
            }
        }

        return products;
    }

    private void AddPages()
    {
        while (_pages.Count << PageBits < Groups.Count)
        {
            _pages.Add(new double[_sumsPerGroup << PageBits]);
        }
    }

    private void MergePartsIntoFolds()
    {
        List<GramMatrix> folds = [.. Enumerable.Range(0, Plan.Folds).Select(_ => new GramMatrix(Layout.Width))];
        for (int group = 0; group < _tallies.Count; group++)
        {
            _tallies[group] = (RowCountOf(group), Plan.FoldByHash(Groups, group));
            folds[PartOf(group)].Add(_parts[group]);
        }

        _parts = folds;
    }
}
