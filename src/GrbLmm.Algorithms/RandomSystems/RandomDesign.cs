using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>A random term with its working coordinates.</summary>
internal sealed record RandomTerm(TermGroups Grouping, RandomBasis Basis)
{
    public int GroupCount => Grouping.Groups.Count;

    /// <summary>Adds up, by group, values that come in equal stretches by cell.</summary>
    public double[] SumByGroup(double[] byCell)
    {
        int[] groups = Grouping.GroupOfCell;
        int size = byCell.Length / groups.Length;
        double[] sums = new double[GroupCount * size];
        for (int cell = 0; cell < groups.Length; cell++)
        {
            for (int entry = 0; entry < size; entry++)
            {
                sums[(groups[cell] * size) + entry] += byCell[(cell * size) + entry];
            }
        }

        return sums;
    }
}

/// <summary>A model's random terms, which give a <see cref="RandomSystem"/> for any weights of the rows.</summary>
internal sealed class RandomDesign
{
    public RandomDesign(IReadOnlyList<RandomTerm> terms, Workers workers)
    {
        Terms = terms;
        int StartOf(int index) => terms.Take(index).Sum(earlier => earlier.Basis.Dimension);
        Blocks =
            [.. terms.Select((term, index) => new TermBlock(StartOf(index), term.Basis.Dimension, term.GroupCount))];
        Structure = terms.Count == 1
            ? null
            : new JointStructure([.. terms.Select(LayoutOf)], terms[0].Basis.BasisCount, workers);
    }

    public IReadOnlyList<RandomTerm> Terms { get; }

    public IReadOnlyList<TermBlock> Blocks { get; }

    public int Dimension => Blocks[^1].Start + Blocks[^1].Dimension;

    /// <summary>How the terms nest and cross, if there are several.</summary>
    public JointStructure? Structure { get; }

    /// <summary>
    /// Whether large crossed terms may have their determinant and traces estimated, as is enough on the way.
    /// </summary>
    public bool MayEstimate { get; set; }

    /// <param name="units">The cells. With a single term, pseudo-groups may take their place.</param>
    /// <param name="information">Unit after unit, the products of the random basis with itself.</param>
    public RandomSystem SystemOf(Unit[] units, double[] information) => Structure is null
        ? new OneTermSystem(new UnitTable(units, information, Terms[0].Basis).SelectAll())
        : new SeveralTermSystem(this, Structure, information);

    private static TermLayout LayoutOf(RandomTerm term)
    {
        double[][] basisRows = [.. Enumerable.Range(0, term.Basis.Dimension).Select(a => term.Basis[a].ToArray())];
        return new TermLayout(term.GroupCount, term.Grouping.GroupOfCell, basisRows);
    }
}
