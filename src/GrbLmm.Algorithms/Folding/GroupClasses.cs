using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>
/// Replaces many groups by the few units of their classes, so that an iteration no longer depends on their number.
/// Groups of many different sizes are first shared out among the classes of a few sizes, by interpolation.
/// </summary>
internal sealed class GroupClasses
{
    // Each training set keeps units of its own, which pays only if they are this many times fewer than the groups.
    private const int LeastSaving = 4;
    private const int GroupsPerChunk = 1024;

    private readonly SummedStatistics _statistics;
    private readonly int[] _foldOfGroup;
    private readonly int _foldCount;
    private readonly int _entries;
    private readonly List<(int[] Groups, SizeInterpolation? Nodes, GroupClass[] Classes)> _pools = [];
    private readonly List<int> _loose = [];

    private GroupClasses(SummedStatistics statistics, int[] foldOfGroup, int foldCount)
    {
        (_statistics, _foldOfGroup, _foldCount) = (statistics, foldOfGroup, foldCount);
        _entries = statistics.Layout.BasisCount * statistics.Layout.Width;
        (double[] keys, int[] groups) = SortedByProducts();
        bool hasSlopes = statistics.Layout.SlopeCount > 0;
        for (int first = 0, end; first < groups.Length; first = end)
        {
            end = first + 1;
            while (end < groups.Length && (hasSlopes || keys[end] <= SizeInterpolation.WidestRatio * keys[first]))
            {
                end++;
            }

            Divide(keys.AsSpan(first..end), groups.AsSpan(first..end));
        }
    }

    private IEnumerable<GroupClass> Classes => _pools.SelectMany(pool => pool.Classes);

    /// <summary>The classes, or null where they would not pay if each is needed in some copies.</summary>
    public static GroupClasses? TryBuild(
        SummedStatistics statistics, int[] foldOfGroup, int foldCount, int copies, Workers workers)
    {
        // Not even a single class would pay.
        if ((long)LeastSaving * copies * statistics.Layout.BasisCount * statistics.Layout.Width > foldOfGroup.Length)
        {
            return null;
        }

        var classes = new GroupClasses(statistics, foldOfGroup, foldCount);
        long units = classes._loose.Count + ((long)copies * classes.Classes.Count() * (classes._entries + 1));
        if (LeastSaving * units > foldOfGroup.Length)
        {
            return null;
        }

        workers.For(foldCount, classes.SumFold);
        return classes;
    }

    /// <summary>Units that stand for the groups of some folds, those to be subtracted last.</summary>
    public Unit[] UnitsOf(bool[] folds)
    {
        int[] included = [.. Enumerable.Range(0, folds.Length).Where(fold => folds[fold])];
        return [.. _loose.Where(group => folds[_foldOfGroup[group]])
            .Select(group => new Unit(_foldOfGroup[group], Group: group))
            .Concat(Classes.SelectMany(members => members.UnitsOf(included, _entries)))
            .OrderBy(unit => unit.PseudoGroup?.Negative == true)];
    }

    // Without slopes the key is the size. With them it is a mix of the products, which brings equal ones together.
    private (double[] Keys, int[] Groups) SortedByProducts()
    {
        double[] products = ProductsOf(0), keys = new double[_foldOfGroup.Length];
        double[] mix = [.. products.Select((_, entry) => Math.Sqrt(entry + 1))];
        int[] groups = [.. Enumerable.Range(0, keys.Length)];
        foreach (int group in groups)
        {
            _statistics.BasisProducts(group, products);
            keys[group] = Vectors.Dot(products, mix);
        }

        Array.Sort(keys, groups);
        return (keys, groups);
    }

    private void Divide(ReadOnlySpan<double> keys, Span<int> groups)
    {
        var runs = new List<Range>();
        int units = 0;
        for (int first = 0, end; first < keys.Length; first = end)
        {
            end = keys[first..].IndexOfAnyExcept(keys[first]) is int length and > 0 ? first + length : keys.Length;
            bool large = end - first >= LeastSaving * (_entries + 1)
                && (_statistics.Layout.SlopeCount == 0 || AllAlike(groups[first..end]));
            units += large ? _entries + 1 : end - first;
            if (large)
            {
                runs.Add(first..end);
            }
        }

        SizeInterpolation? nodes = _statistics.Layout.SlopeCount == 0 ? new(keys[0], keys[^1]) : null;
        if (nodes is not null && 2 * 2 * nodes.Count * (_entries + 1) < units)
        {
            // Each node has one class that is added, and one that is subtracted.
            GroupClass ClassAt(int index) => new([nodes.SizeOf(index / 2)], negative: index % 2 == 1, _foldCount);
            AddPool(groups, nodes, [.. Enumerable.Range(0, 2 * nodes.Count).Select(ClassAt)]);
            return;
        }

        int taken = 0;
        foreach (Range run in runs)
        {
            _loose.AddRange(groups[taken..run.Start]);
            AddPool(groups[run], null, [new GroupClass(ProductsOf(groups[run.Start]), negative: false, _foldCount)]);
            taken = run.End.Value;
        }

        _loose.AddRange(groups[taken..]);
    }

    private void AddPool(Span<int> groups, SizeInterpolation? nodes, GroupClass[] classes)
    {
        // In their own order the groups are read from memory front to back.
        groups.Sort();
        _pools.Add((groups.ToArray(), nodes, classes));
    }

    private bool AllAlike(ReadOnlySpan<int> groups)
    {
        double[] first = ProductsOf(groups[0]), other = new double[first.Length];
        foreach (int group in groups)
        {
            _statistics.BasisProducts(group, other);
            if (!other.AsSpan().SequenceEqual(first))
            {
                return false;
            }
        }

        return true;
    }

    private double[] ProductsOf(int group)
    {
        double[] products = new double[_statistics.Layout.BasisCount * _statistics.Layout.BasisCount];
        _statistics.BasisProducts(group, products);
        return products;
    }

    private void SumFold(int fold)
    {
        double[] block = GramMatrix.NewBlock(_entries);
        foreach ((int[] all, SizeInterpolation? nodes, GroupClass[] classes) in _pools)
        {
            double[] weights = new double[(nodes?.Count ?? 1) * GroupsPerChunk];
            Array.Fill(weights, 1);
            foreach (int[] groups in Array.FindAll(all, group => _foldOfGroup[group] == fold).Chunk(GroupsPerChunk))
            {
                if (nodes is not null)
                {
                    WriteWeights(nodes, groups, weights);
                }

                for (int index = 0; index < classes.Length; index++)
                {
                    classes[index].Add(_statistics, fold, groups, weights.AsSpan(index / 2 * GroupsPerChunk), block);
                }
            }
        }
    }

    // Node after node, a chunk's worth each.
    private void WriteWeights(SizeInterpolation nodes, int[] groups, double[] weights)
    {
        double[] byNode = new double[nodes.Count];
        for (int i = 0; i < groups.Length; i++)
        {
            nodes.Weigh(_statistics.SumsOf(groups[i])[_statistics.Layout.Ones], byNode);
            for (int node = 0; node < byNode.Length; node++)
            {
                weights[(node * GroupsPerChunk) + i] = byNode[node];
            }
        }
    }
}
