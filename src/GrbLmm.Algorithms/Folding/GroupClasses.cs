using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>
/// Groups of one fold with equal Zᵢ'Zᵢ share Kᵢ. Every update is then linear in Zᵢ'Wᵢ and every result a sum of
/// products, so any rotation of the class gives the same fit. The rotation used leaves as many non-zero units as
/// Zᵢ'Wᵢ has entries, and one zero unit that counts for the rest.
/// </summary>
internal static class GroupClasses
{
    public static Unit[] Compress(SummedStatistics statistics, int[] foldOfGroup, int foldCount, Workers workers)
    {
        int entries = statistics.Layout.BasisCount * statistics.Layout.Width;
        int worthwhile = 2 * (entries + 1);
        if (statistics.Groups.Count < worthwhile * foldCount)
        {
            return UnitTable.EachGroup(statistics);
        }

        return [.. workers.Map(foldCount, fold => ClassesOf(statistics, foldOfGroup, fold)
                .SelectMany(members => members.Count < worthwhile ? members.Select(group => new Unit(group)) : Rotate(statistics, members, entries))
                .ToArray())
            .SelectMany(units => units)];
    }

    private static List<List<int>> ClassesOf(SummedStatistics statistics, int[] foldOfGroup, int fold)
    {
        // The products' bytes, read as text, make a key that needs no allocation to look up.
        var byProducts = new Dictionary<string, List<int>>(StringComparer.Ordinal).GetAlternateLookup<ReadOnlySpan<char>>();
        var classes = new List<List<int>>();
        double[] products = new double[statistics.Layout.BasisCount * statistics.Layout.BasisCount];
        for (int group = 0; group < foldOfGroup.Length; group++)
        {
            if (foldOfGroup[group] != fold)
            {
                continue;
            }

            statistics.BasisProducts(group, products);
            ReadOnlySpan<char> key = MemoryMarshal.Cast<double, char>(products);
            if (!byProducts.TryGetValue(key, out List<int>? members))
            {
                classes.Add(byProducts[key] = members = []);
            }

            members.Add(group);
        }

        return classes;
    }

    private static Unit[] Rotate(SummedStatistics statistics, List<int> members, int entries)
    {
        var gram = new GramMatrix(entries);
        double[] block = GramMatrix.NewBlock(entries);
        foreach (int[] groups in members.Chunk(GramMatrix.BlockRows))
        {
            for (int i = 0; i < groups.Length; i++)
            {
                statistics.SumsOf(groups[i]).CopyTo(block.AsSpan(i * GramMatrix.StrideFor(entries)));
            }

            gram.AddRows(block, groups.Length);
        }

        List<double[]> factors = gram.Factor();
        return [.. factors.Select(sums => new Unit(members[0], 1, sums)), new Unit(members[0], members.Count - factors.Count, new double[entries])];
    }
}
