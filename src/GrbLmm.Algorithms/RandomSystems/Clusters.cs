namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// Finds the remainder's effects that nearly undo each other, which are what slows iteration and makes estimates
/// noisy. A <em>cluster</em> is a part of the design that meets no other, or else a group with all that is nested in
/// it. A <em>coarse</em> direction moves many of a term's groups together: all of them, or all within a group that is
/// too large for a cluster.
/// </summary>
internal sealed class Clusters
{
    // Factorising a cluster of this size costs, per effect, about as much as one step of the iteration.
    private const int LargestCluster = 128;

    // The coarse directions are factorised together, and each costs a solve.
    private const int MostCoarseGroups = 32;

    private readonly JointStructure _structure;
    private readonly RemainderTerm[] _terms;

    public Clusters(JointStructure structure)
    {
        _structure = structure;
        _terms = structure.Remainder.Terms;
        int size = structure.Remainder.Size;
        ClusterOf = [.. Enumerable.Repeat(-1, size)];
        Place = new int[size];
        CoarseOf = new int[size];
        List<int[]> clusters = [], oversized = [];
        foreach (int[] columns in Components().Where(columns => columns.Length <= LargestCluster))
        {
            Add(clusters, columns);
        }

        foreach (RemainderTerm outer in _terms.OrderBy(term => term.GroupCount))
        {
            foreach (int[] columns in FreeColumnsByGroup(outer))
            {
                if (columns.Length > LargestCluster)
                {
                    oversized.Add(columns);
                }
                else
                {
                    Add(clusters, columns);
                }
            }
        }

        foreach (RemainderTerm term in _terms)
        {
            foreach (int first in Enumerable.Range(0, term.GroupCount).Select(term.Column))
            {
                if (ClusterOf[first] < 0)
                {
                    Add(clusters, [.. Enumerable.Range(first, term.Dimension)]);
                }
            }
        }

        Members = [.. clusters];
        BlockStarts = new int[Members.Length + 1];
        for (int cluster = 0; cluster < Members.Length; cluster++)
        {
            BlockStarts[cluster + 1] = BlockStarts[cluster] + (Members[cluster].Length * Members[cluster].Length);
        }

        RowStarts =
            [.. ClusterOf.Zip(Place, (cluster, place) => BlockStarts[cluster] + (place * Members[cluster].Length))];
        CoarseSize = NumberCoarse([.. oversized.OrderByDescending(columns => columns.Length).Take(MostCoarseGroups)]);
        Earlier = [.. structure.Chain.Select(level => Link(level.Coupling))];
    }

    /// <summary>Each cluster's columns, ascending.</summary>
    public int[][] Members { get; }

    public int[] ClusterOf { get; }

    /// <summary>Each column's place among its cluster's members.</summary>
    public int[] Place { get; }

    /// <summary>Where each cluster's square block starts, stored in turn. Then their total size.</summary>
    public int[] BlockStarts { get; }

    /// <summary>Where each column's row of its cluster's block starts.</summary>
    public int[] RowStarts { get; }

    /// <summary>For each level and entry, the entry before it in its row and cluster, or −1.</summary>
    public int[][] Earlier { get; }

    /// <summary>The one coarse direction that moves each column.</summary>
    public int[] CoarseOf { get; }

    public int CoarseSize { get; }

    private void Add(List<int[]> clusters, int[] columns)
    {
        for (int place = 0; place < columns.Length; place++)
        {
            ClusterOf[columns[place]] = clusters.Count;
            Place[columns[place]] = place;
        }

        clusters.Add(columns);
    }

    // The sets of columns between which S is 0, by union-find.
    private IEnumerable<int[]> Components()
    {
        int[] leaders = [.. Enumerable.Range(0, ClusterOf.Length)];

        // The top level's rows hold all that the lower levels' rows do.
        foreach (SparsePattern pattern in new[] { _structure.Remainder.Pattern, _structure.Chain[^1].Coupling })
        {
            for (int entry = 1; entry < pattern.Count; entry++)
            {
                if (pattern.Rows[entry] == pattern.Rows[entry - 1])
                {
                    int full = FullPath(pattern.Columns[entry - 1]);
                    leaders[FullPath(pattern.Columns[entry])] = full;
                }
            }
        }

        return Enumerable.Range(0, leaders.Length).GroupBy(FullPath).Select(columns => columns.ToArray());

        int FullPath(int column)
        {
            while (leaders[column] != column)
            {
                leaders[column] = leaders[leaders[column]];
                column = leaders[column];
            }

            return column;
        }
    }

    // The columns that lie within each of the outer term's groups and have no cluster yet.
    private int[][] FreeColumnsByGroup(RemainderTerm outer) =>
    [
        .. from inner in _terms
           let parents = _structure.Parents(inner.Index, outer.Index)
           where parents is not null
           from effect in Enumerable.Range(0, inner.Layout.EffectCount)
           where ClusterOf[inner.Offset + effect] < 0
           group inner.Offset + effect by parents[effect / inner.Dimension] into columns
           select columns.ToArray(),
    ];

    private int NumberCoarse(int[][] largestFirst)
    {
        int[] parts = new int[CoarseOf.Length];
        for (int part = 0; part < largestFirst.Length; part++)
        {
            Array.ForEach(largestFirst[part], column => parts[column] = part + 1);
        }

        var numbers = new Dictionary<(int FirstColumn, int Part), int>();
        foreach (RemainderTerm term in _terms)
        {
            bool few = term.Layout.EffectCount <= RemainderLayout.FewEffects;
            for (int effect = 0; effect < term.Layout.EffectCount; effect++)
            {
                (int, int) key = (term.Offset + (effect % term.Dimension), few ? effect : parts[term.Offset + effect]);
                numbers.TryAdd(key, numbers.Count);
                CoarseOf[term.Offset + effect] = numbers[key];
            }
        }

        return numbers.Count;
    }

    private int[] Link(SparsePattern pattern)
    {
        int[] earlier = new int[pattern.Count], latest = [.. Enumerable.Repeat(-1, Members.Length)];
        for (int entry = 0; entry < earlier.Length; entry++)
        {
            ref int before = ref latest[ClusterOf[pattern.Columns[entry]]];
            earlier[entry] = before >= pattern.Starts[pattern.Rows[entry]] ? before : -1;
            before = entry;
        }

        return earlier;
    }
}
