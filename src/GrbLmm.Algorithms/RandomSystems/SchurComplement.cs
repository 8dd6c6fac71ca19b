using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// What is left of B once the chain is eliminated: S = I + L'ML, where M = Z'Z − Σ C'KC is the information on the
/// remainder's effects.
/// </summary>
/// <param name="structure">The design.</param>
/// <param name="products">Z'Z on <see cref="RemainderLayout.Pattern"/>.</param>
/// <param name="chain">The levels, already eliminated.</param>
/// <param name="factors">L for each term of the remainder.</param>
internal sealed class SchurComplement(
    JointStructure structure, double[] products, NestedLevel[] chain, Matrix<double>[] factors)
{
    public RemainderLayout Layout { get; } = structure.Remainder;

    public Workers Workers => structure.Workers;

    public int Size => Layout.Size;

    public Clusters Clusters => structure.Clusters;

    /// <summary>L.</summary>
    public RemainderFactor Factor { get; } = new(structure.Remainder.Terms, factors);

    /// <summary>M × panel.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void MultiplyInformation(Span<PanelRow> result, ReadOnlySpan<PanelRow> panel)
    {
        for (int row = 0; row < Size; row++)
        {
            result[row] = Layout.Pattern.RowTimes(row, products, panel);
        }

        foreach (NestedLevel level in chain)
        {
            level.SubtractExplained(result, panel);
        }
    }

    /// <summary>Replaces a panel by S times it.</summary>
    public void Multiply(Span<PanelRow> panel)
    {
        // The sparse product visits rows at random, and each is one cache line only if it is aligned.
        using var scratch = new PanelBuffer(2 * Size);
        Span<PanelRow> effects = scratch.Rows[..Size], product = scratch.Rows[Size..];
        panel.CopyTo(effects);
        Factor.Multiply(effects, transposed: false);
        MultiplyInformation(product, effects);
        Factor.Multiply(product, transposed: true);
        Vectors.AddScaled(Panels.Values(panel), Panels.Values(product), 1);
    }

    /// <summary>Adds a row of M, whole from <paramref name="before"/> columns left of the diagonal.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddInformationRow(Span<double> result, int row, int before)
    {
        SparsePattern own = Layout.Pattern;
        for (int entry = own.Starts[row]; entry < own.Starts[row + 1]; entry++)
        {
            result[own.Columns[entry]] += products[entry];
        }

        foreach (NestedLevel level in chain)
        {
            SparsePattern pattern = level.Pattern;
            foreach (int entry in pattern.EntriesOfColumn(row))
            {
                Range later = (entry - before)..pattern.Starts[pattern.Rows[entry] + 1];
                ReadOnlySpan<int> columns = pattern.Columns.AsSpan(later);
                for (int k = 0; k < level.Coupling.Length; k++)
                {
                    double weight = level.GainTimesCoupling(entry, k);
                    ReadOnlySpan<double> values = level.Coupling[k].AsSpan(later);
                    for (int i = 0; i < columns.Length; i++)
                    {
                        result[columns[i]] -= weight * values[i];
                    }
                }
            }
        }
    }

    /// <summary>The lower triangles of the clusters' diagonal blocks of M.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public double[] ClusterInformation()
    {
        Clusters clusters = Clusters;
        SparsePattern own = Layout.Pattern;
        double[] blocks = new double[clusters.BlockStarts[^1]];
        for (int entry = 0; entry < own.Count; entry++)
        {
            if (clusters.ClusterOf[own.Rows[entry]] == clusters.ClusterOf[own.Columns[entry]])
            {
                blocks[clusters.RowStarts[own.Rows[entry]] + clusters.Place[own.Columns[entry]]] = products[entry];
            }
        }

        foreach ((NestedLevel level, int[] earlier) in chain.Zip(clusters.Earlier))
        {
            int[] columns = level.Pattern.Columns;
            for (int k = 0; k < level.Coupling.Length; k++)
            {
                double[] coupling = level.Coupling[k];
                for (int entry = 0; entry < columns.Length; entry++)
                {
                    double weight = level.GainTimesCoupling(entry, k);
                    int row = clusters.RowStarts[columns[entry]];
                    for (int other = entry; other >= 0; other = earlier[other])
                    {
                        blocks[row + clusters.Place[columns[other]]] -= weight * coupling[other];
                    }
                }
            }
        }

        return blocks;
    }
}
