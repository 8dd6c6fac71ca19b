namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>A random term over the cells, which are the combinations of all group columns' ids.</summary>
/// <param name="GroupCount">The number of the term's groups.</param>
/// <param name="GroupOfCell">The group that each cell lies in.</param>
/// <param name="Basis">T, as q rows of length b: the term's z is T times the cells' random basis.</param>
internal sealed record TermLayout(int GroupCount, int[] GroupOfCell, double[][] Basis)
{
    /// <summary>q.</summary>
    public int Dimension => Basis.Length;

    public int EffectCount => GroupCount * Dimension;

    /// <summary>For each group the outer term's group that holds it, or null if some group spans several.</summary>
    public int[]? ParentsIn(TermLayout outer)
    {
        int[] parents = new int[GroupCount];
        bool[] seen = new bool[GroupCount];
        for (int cell = 0; cell < GroupOfCell.Length; cell++)
        {
            int group = GroupOfCell[cell];
            if (seen[group] && parents[group] != outer.GroupOfCell[cell])
            {
                return null;
            }

            seen[group] = true;
            parents[group] = outer.GroupOfCell[cell];
        }

        return parents;
    }
}
