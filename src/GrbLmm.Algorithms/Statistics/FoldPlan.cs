namespace GrbLmm.Algorithms.Statistics;

/// <summary>
/// Deals groups into folds by their ids alone, so that row order, threads and shards change nothing. Few groups are
/// dealt round in order of their hashes, which balances the folds exactly. Many go by their hash, which is known on
/// first sight and balances them by the law of large numbers.
/// </summary>
internal readonly record struct FoldPlan(int Folds, int Seed)
{
    private const int FewGroupsPerFold = 12;
    private const int AlwaysFewGroups = 128;

    /// <summary>Up to this many groups count as few.</summary>
    public int FewGroups => (int)Math.Clamp((long)FewGroupsPerFold * Folds, AlwaysFewGroups, int.MaxValue);

    /// <summary>By fold, the ascending indices that have it.</summary>
    public static int[][] Members(int[] folds, int foldCount)
    {
        List<int>[] members = [.. Enumerable.Range(0, foldCount).Select(_ => new List<int>())];
        for (int index = 0; index < folds.Length; index++)
        {
            members[folds[index]].Add(index);
        }

        return Array.ConvertAll(members, list => list.ToArray());
    }

    public int FoldByHash(GroupIds groups, int group) => (int)(groups.Hash(group, Seed) % (ulong)Folds);

    /// <summary>Each group's fold. No fold below the highest is empty.</summary>
    public int[] Deal(GroupIds groups)
    {
        int[] folds = new int[groups.Count];
        int seed = Seed;
        if (groups.Count <= FewGroups)
        {
            int turn = 0;
            foreach (int group in Enumerable.Range(0, groups.Count).OrderBy(group => groups.Hash(group, seed)))
            {
                folds[group] = turn++ % Folds;
            }

            return folds;
        }

        int[] numbers = new int[Folds];
        for (int group = 0; group < folds.Length; group++)
        {
            folds[group] = FoldByHash(groups, group);
            numbers[folds[group]] = 1;
        }

        for (int fold = 1; fold < Folds; fold++)
        {
            numbers[fold] += numbers[fold - 1];
        }

        return Array.ConvertAll(folds, fold => numbers[fold] - 1);
    }
}
