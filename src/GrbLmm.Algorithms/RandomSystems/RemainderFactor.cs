using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>L over the remainder's columns: each term's lower-triangular factor, once for each of its groups.</summary>
internal sealed class RemainderFactor(RemainderTerm[] terms, Matrix<double>[] factors)
{
    private readonly double[][] _values = Array.ConvertAll(factors, factor => factor.ToRowMajorArray());

    public Matrix<double> this[int term] => factors[term];

    /// <summary>Multiplies a panel in place.</summary>
    public void Multiply(Span<PanelRow> panel, bool transposed)
    {
        for (int term = 0; term < terms.Length; term++)
        {
            Span<PanelRow> rows = panel.Slice(terms[term].Offset, terms[term].Layout.EffectCount);
            Multiply(Panels.Values(rows), term, Panels.Width, transposed);
        }
    }

    /// <summary>Multiplies in place the rows of some of a term's groups, q rows each of the width given.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Multiply(Span<double> rows, int term, int width, bool transposed)
    {
        double[] lower = _values[term];
        int q = terms[term].Dimension;
        if (q == 1)
        {
            Vectors.Scale(rows, rows, lower[0]);
            return;
        }

        for (int first = 0; first < rows.Length; first += q * width)
        {
            for (int step = 0; step < q; step++)
            {
                // Each order overwrites only rows that are no longer needed.
                int a = transposed ? step : q - 1 - step;
                (int from, int end) = transposed ? (a, q) : (0, a + 1);
                for (int at = first; at < first + width; at++)
                {
                    double sum = 0;
                    for (int k = from; k < end; k++)
                    {
                        sum += rows[at + (k * width)] * lower[transposed ? (k * q) + a : (a * q) + k];
                    }

                    rows[at + (a * width)] = sum;
                }
            }
        }
    }
}
