using System.Runtime.CompilerServices;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>Carries values between the cells' basis and the terms' effects.</summary>
internal static class CellMap
{
    /// <summary>Adds each cell's b products to its group's q.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Gather(TermLayout term, ReadOnlySpan<double> byCell, Span<double> effects)
    {
        int[] groups = term.GroupOfCell;
        int q = term.Dimension;
        foreach ((int a, int k, double weight) in Entries(term.Basis))
        {
            int b = term.Basis[a].Length;
            for (int cell = 0; cell < groups.Length; cell++)
            {
                effects[(groups[cell] * q) + a] += weight * byCell[(cell * b) + k];
            }
        }
    }

    /// <summary>Adds each group's q effects to its cells' b coefficients.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Scatter(TermLayout term, ReadOnlySpan<double> effects, Span<double> byCell)
    {
        int[] groups = term.GroupOfCell;
        int q = term.Dimension;
        foreach ((int a, int k, double weight) in Entries(term.Basis))
        {
            int b = term.Basis[a].Length;
            for (int cell = 0; cell < groups.Length; cell++)
            {
                byCell[(cell * b) + k] += weight * effects[(groups[cell] * q) + a];
            }
        }
    }

    /// <summary>Z'Z of the remainder, on its pattern.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static double[] RemainderProducts(JointStructure structure, double[] cellInformation)
    {
        RemainderLayout layout = structure.Remainder;
        int b = structure.BasisCount, r = layout.CellBasis.Length;
        int[] entries = layout.Pattern.EntryOfItem;
        double[] products = new double[layout.Pattern.Count];
        foreach ((int pair, int at, double weight) in EntryPairs(layout.CellBasis, b))
        {
            for (int cell = 0; cell < structure.CellCount; cell++)
            {
                products[entries[(cell * r * r) + pair]] += weight * cellInformation[(cell * b * b) + at];
            }
        }

        return products;
    }

    /// <summary>Sums the cells' information between the first level's groups and the remainder.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddCoupling(JointStructure structure, double[] cellInformation, NestedLevel level)
    {
        int b = structure.BasisCount, r = structure.Remainder.CellBasis.Length;
        int[] entries = level.Pattern.EntryOfItem;
        foreach ((int effect, int k, double weight) in Entries(structure.Remainder.CellBasis))
        {
            for (int j = 0; j < b; j++)
            {
                double[] coupling = level.Coupling[j];
                for (int cell = 0; cell < structure.CellCount; cell++)
                {
                    coupling[entries[(cell * r) + effect]] += weight * cellInformation[(((cell * b) + j) * b) + k];
                }
            }
        }
    }

    /// <summary>The covariance of each cell's b coefficients.</summary>
    /// <param name="structure">The design.</param>
    /// <param name="chain">The first level's posterior.</param>
    /// <param name="remainder">Σ on the remainder's pattern.</param>
    /// <param name="result">b×b per cell.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Covariances(
        JointStructure structure, LevelPosterior chain, double[] remainder, Span<double> result)
    {
        RemainderLayout layout = structure.Remainder;
        int b = structure.BasisCount, area = b * b, r = layout.CellBasis.Length, cellCount = structure.CellCount;
        int[] groups = structure.Chain[0].GroupOfChild, entries = layout.Pattern.EntryOfItem;
        double[] totals = chain.TotalCovariances;
        for (int at = 0; at < area; at++)
        {
            for (int cell = 0; cell < cellCount; cell++)
            {
                result[(cell * area) + at] = totals[(groups[cell] * area) + at];
            }
        }

        double[][] between = chain.CovariancesOfItems();
        foreach ((int effect, int k, double weight) in Entries(layout.CellBasis))
        {
            for (int j = 0; j < b; j++)
            {
                for (int cell = 0; cell < cellCount; cell++)
                {
                    double covariance = weight * between[j][(cell * r) + effect];
                    result[(cell * area) + (j * b) + k] += covariance;
                    result[(cell * area) + (k * b) + j] += covariance;
                }
            }
        }

        foreach ((int pair, int at, double weight) in EntryPairs(layout.CellBasis, b))
        {
            for (int cell = 0; cell < cellCount; cell++)
            {
                result[(cell * area) + at] += weight * remainder[entries[(cell * r * r) + pair]];
            }
        }
    }

    // The entries of a basis that are not 0.
    private static (int Row, int Column, double Weight)[] Entries(double[][] basis) =>
        [.. basis.SelectMany((row, a) => row.Select((weight, k) => (a, k, weight))).Where(entry => entry.weight != 0)];

    // The same for its Kronecker square, which maps a b×b matrix A to TAT'.
    private static (int Row, int Column, double Weight)[] EntryPairs(double[][] basis, int b) =>
    [
        .. from left in Entries(basis)
           from right in Entries(basis)
           select ((left.Row * basis.Length) + right.Row, (left.Column * b) + right.Column, left.Weight * right.Weight),
    ];
}
