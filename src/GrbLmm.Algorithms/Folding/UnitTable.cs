using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>What stands for groups in the loop: a group, or one of the few units that replace a class of groups.</summary>
/// <param name="Group">A group with the unit's Zᵢ'Zᵢ and fold.</param>
/// <param name="Count">How many groups the unit counts for in a sum of Kᵢ or of determinants.</param>
/// <param name="Sums">The unit's Zᵢ'Wᵢ, or null for the group's own.</param>
internal readonly record struct Unit(int Group, int Count = 1, double[]? Sums = null);

/// <summary>The units' Zᵢ'Zᵢ in working coordinates, padded with empty units to whole registers.</summary>
internal sealed class UnitTable
{
    public UnitTable(GroupedStatistics statistics, IReadOnlyList<Unit> units, int[] foldOfGroup, RandomBasis basis)
    {
        int size = statistics.Layout.BasisCount;
        Length = (units.Count + 7) & ~7;
        Information = new SymmetricBatch(basis.Dimension, Length);
        Counts = new double[Length];
        Folds = new int[Length];
        MeanFactors = new double[Length];
        double[] products = new double[size * size];
        for (int unit = 0; unit < units.Count; unit++)
        {
            statistics.BasisProducts(units[unit].Group, products);
            Counts[unit] = units[unit].Count;
            Folds[unit] = foldOfGroup[units[unit].Group];
            MeanFactors[unit] = 1 / (products[0] * basis[basis.OnesRow][0]);
            for (int a = 0; a < basis.Dimension; a++)
            {
                for (int b = 0; b <= a; b++)
                {
                    Information[a, b][unit] = SmallMatrix.Bilinear(basis[a], products, basis[b]);
                }
            }
        }
    }

    public int Length { get; }

    public int Dimension => Information.Size;

    /// <summary>The length of a batch with one value per unit and effect.</summary>
    public int EffectCount => Dimension * Length;

    /// <summary>Aᵢ = Zᵢ'Zᵢ.</summary>
    public SymmetricBatch Information { get; }

    public double[] Counts { get; }

    public int[] Folds { get; }

    /// <summary>Turns a product with <see cref="RandomBasis.OnesRow"/> into a group's mean.</summary>
    public double[] MeanFactors { get; }

    /// <summary>One unit per group, in the groups' order.</summary>
    public static Unit[] EachGroup(GroupedStatistics statistics) => [.. Enumerable.Range(0, statistics.Groups.Count).Select(group => new Unit(group))];

    public UnitSelection Select(bool[] folds)
    {
        double[] counts = new double[Length], exclusion = new double[Length];
        for (int unit = 0; unit < Length; unit++)
        {
            counts[unit] = folds[Folds[unit]] ? Counts[unit] : 0;
            exclusion[unit] = counts[unit] > 0 ? 0 : double.PositiveInfinity;
        }

        return new UnitSelection(this, counts, exclusion, counts.Sum());
    }
}

/// <summary>The units of some folds.</summary>
/// <param name="Table">All units.</param>
/// <param name="Counts">Each unit's count, or 0 outside the selection.</param>
/// <param name="Exclusion">0 inside the selection and +∞ outside.</param>
/// <param name="GroupCount">n.</param>
internal sealed record UnitSelection(UnitTable Table, double[] Counts, double[] Exclusion, double GroupCount);
