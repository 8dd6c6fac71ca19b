using System.Runtime.CompilerServices;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>A block-diagonal matrix over the remainder's columns, with a lower-triangular block per group.</summary>
/// <param name="terms">The remainder's terms.</param>
/// <param name="blocks">Per term, a row-major block for each group, or one for all of them.</param>
internal sealed class BlockTriangular(RemainderTerm[] terms, double[][] blocks)
{
    public double[] Blocks(int term) => blocks[term];

    /// <summary>Multiplies a panel in place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(Span<PanelRow> panel, bool transposed)
    {
        for (int term = 0; term < terms.Length; term++)
        {
            int q = terms[term].Dimension, stride = blocks[term].Length == q * q ? 0 : q * q;
            double[] values = blocks[term];
            Span<PanelRow> rows = panel.Slice(terms[term].Offset, terms[term].Layout.EffectCount);
            for (int first = 0, at = 0; first < rows.Length; first += q, at += stride)
            {
                // Each order overwrites only rows that are no longer needed.
                if (transposed)
                {
                    for (int a = 0; a < q; a++)
                    {
                        PanelRow sum = default;
                        for (int k = a; k < q; k++)
                        {
                            sum += rows[first + k] * values[at + (k * q) + a];
                        }

                        rows[first + a] = sum;
                    }
                }
                else
                {
                    for (int a = q - 1; a >= 0; a--)
                    {
                        rows[first + a] = Panels.Combine(values, at + (a * q), rows, first, a + 1);
                    }
                }
            }
        }
    }
}
