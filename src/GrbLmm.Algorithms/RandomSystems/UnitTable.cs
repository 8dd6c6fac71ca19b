using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>What the loop takes for a group: one of the data's, or a pseudo-group for part of a class.</summary>
internal readonly record struct Unit(int Fold, PseudoGroup? PseudoGroup = null, int Group = -1);

/// <summary>A unit that is no group of the data.</summary>
/// <param name="Products">Its Zᵢ'Zᵢ.</param>
/// <param name="Sums">Its Zᵢ'Wᵢ.</param>
/// <param name="Count">How many groups it counts for in a sum of Kᵢ or of determinants.</param>
/// <param name="Negative">Whether its products are subtracted in a sum over units.</param>
internal sealed record PseudoGroup(double[] Products, double[] Sums, double Count, bool Negative);

/// <summary>The units' Zᵢ'Zᵢ in working coordinates, padded with empty units to whole registers.</summary>
internal sealed class UnitTable
{
    private readonly int _firstNegative;

    /// <summary>Negative units come last, and only where there is one effect.</summary>
    public UnitTable(Unit[] units, double[] information, RandomBasis basis)
    {
        (Basis, Count) = (basis, units.Length);
        _firstNegative = Array.FindIndex(units, unit => unit.PseudoGroup?.Negative == true);
        Length = (units.Length + 7) & ~7;
        Information = new SymmetricBatch(basis.Dimension, Length);
        (Counts, Signs, MeanFactors) = (new double[Length], new double[Length], new double[Length]);
        Folds = new int[Length];
        int entries = basis.BasisCount * basis.BasisCount;
        for (int unit = 0; unit < units.Length; unit++)
        {
            PseudoGroup? pseudoGroup = units[unit].PseudoGroup;
            Counts[unit] = pseudoGroup?.Count ?? 1;
            Signs[unit] = pseudoGroup?.Negative == true ? -1 : 1;
            Folds[unit] = units[unit].Fold;
            MeanFactors[unit] = 1 / (information[unit * entries] * basis[basis.OnesRow][0]);
        }

        for (int a = 0; a < basis.Dimension; a++)
        {
            for (int b = 0; b <= a; b++)
            {
                Span<double> products = Information[a, b];
                for (int unit = 0; unit < units.Length; unit++)
                {
                    ReadOnlySpan<double> own = information.AsSpan(unit * entries, entries);
                    products[unit] = SmallMatrix.Bilinear(basis[a], own, basis[b]);
                }
            }
        }
    }

    public UnitTable(GroupedStatistics statistics, Unit[] units, RandomBasis basis)
        : this(units, InformationOf(statistics, units), basis)
    {
    }

    public RandomBasis Basis { get; }

    /// <summary>How many units there are, before the padding.</summary>
    public int Count { get; }

    public int Length { get; }

    public int Dimension => Information.Size;

    /// <summary>The length of a batch with one value per unit and effect.</summary>
    public int EffectCount => Dimension * Length;

    /// <summary>Aᵢ = Zᵢ'Zᵢ.</summary>
    public SymmetricBatch Information { get; }

    public double[] Counts { get; }

    /// <summary>The sign with which each unit enters <see cref="Dot"/>.</summary>
    public double[] Signs { get; }

    public int[] Folds { get; }

    /// <summary>Turns a product with <see cref="RandomBasis.OnesRow"/> into a group's mean.</summary>
    public double[] MeanFactors { get; }

    /// <summary>
    /// The products of the random basis with itself, for some units or else for each group, one after another.
    /// </summary>
    public static double[] InformationOf(GroupedStatistics statistics, Unit[]? units = null)
    {
        int entries = statistics.Layout.BasisCount * statistics.Layout.BasisCount;
        int count = units?.Length ?? statistics.Groups.Count;
        double[] information = new double[count * entries];
        for (int unit = 0; unit < count; unit++)
        {
            if (units?[unit].PseudoGroup is { } pseudoGroup)
            {
                pseudoGroup.Products.CopyTo(information, unit * entries);
            }
            else
            {
                statistics.BasisProducts(units?[unit].Group ?? unit, information.AsSpan(unit * entries, entries));
            }
        }

        return information;
    }

    /// <summary>One unit per group, in the groups' order.</summary>
    public static Unit[] EachGroup(int[] foldOfGroup) =>
        [.. foldOfGroup.Select((fold, group) => new Unit(fold, Group: group))];

    /// <summary>
    /// The sum over groups of a product of two batches. Every such sum must come from here or use <see cref="Signs"/>,
    /// for the sake of the negative units.
    /// </summary>
    public double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b) => _firstNegative < 0
        ? Vectors.Dot(a, b)
        : Vectors.Dot(a[.._firstNegative], b) - Vectors.Dot(a[_firstNegative..], b[_firstNegative..]);

    public UnitSelection Select(bool[] folds) => Select(unit => folds[Folds[unit]] && Counts[unit] != 0);

    public UnitSelection SelectAll() => Select(unit => unit < Count);

    private UnitSelection Select(Func<int, bool> isIncluded)
    {
        double[] counts = new double[Length], exclusion = new double[Length];
        for (int unit = 0; unit < Length; unit++)
        {
            counts[unit] = isIncluded(unit) ? Counts[unit] : 0;
            exclusion[unit] = isIncluded(unit) ? 0 : double.PositiveInfinity;
        }

        return new UnitSelection(this, counts, exclusion, Math.Round(counts.Sum()));
    }
}

/// <summary>The units of some folds.</summary>
/// <param name="Table">All units.</param>
/// <param name="Counts">Each unit's count, or 0 outside the selection.</param>
/// <param name="Exclusion">0 inside the selection and +∞ outside.</param>
/// <param name="GroupCount">n.</param>
internal sealed record UnitSelection(UnitTable Table, double[] Counts, double[] Exclusion, double GroupCount);
