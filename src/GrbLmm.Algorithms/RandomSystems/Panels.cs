using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using PanelRow = System.Runtime.Intrinsics.Vector512<double>;

namespace GrbLmm.Algorithms.RandomSystems;

/// <summary>
/// A panel is eight vectors side by side, so that one pass through a sparse matrix serves them all. Panels are
/// independent of each other, which makes them the unit of work for a thread.
/// </summary>
internal static class Panels
{
    public const int Width = 8;

    public static int CountFor(int vectors) => (vectors + Width - 1) / Width;

    public static Span<double> Values(Span<PanelRow> panel) => MemoryMarshal.Cast<PanelRow, double>(panel);

    /// <summary>Takes one panel's share of vectors that are stored [row][vector], and pads it with zeros.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Load(Span<PanelRow> panel, ReadOnlySpan<double> vectors, int count, int index)
    {
        int first = index * Width, width = Math.Min(Width, count - first);
        Span<double> values = Values(panel);
        for (int row = 0; row < panel.Length; row++)
        {
            panel[row] = default;
            for (int lane = 0; lane < width; lane++)
            {
                values[(row * Width) + lane] = vectors[(row * count) + first + lane];
            }
        }
    }

    /// <summary>The reverse of <see cref="Load"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void Store(Span<PanelRow> panel, Span<double> vectors, int count, int index)
    {
        int first = index * Width, width = Math.Min(Width, count - first);
        ReadOnlySpan<double> values = Values(panel);
        for (int row = 0; row < panel.Length; row++)
        {
            for (int lane = 0; lane < width; lane++)
            {
                vectors[(row * count) + first + lane] = values[(row * Width) + lane];
            }
        }
    }

    /// <summary>The eight dot products.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static PanelRow Dot(ReadOnlySpan<PanelRow> left, ReadOnlySpan<PanelRow> right)
    {
        PanelRow sum = default;
        for (int row = 0; row < left.Length; row++)
        {
            sum += left[row] * right[row];
        }

        return sum;
    }

    /// <summary>target += factors × source, with a factor for each vector.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddScaled(Span<PanelRow> target, ReadOnlySpan<PanelRow> source, PanelRow factors)
    {
        for (int row = 0; row < target.Length; row++)
        {
            target[row] += source[row] * factors;
        }
    }

    /// <summary>The sum of <paramref name="count"/> rows, weighted by the values from <paramref name="at"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static PanelRow Combine(double[] weights, int at, ReadOnlySpan<PanelRow> rows, int firstRow, int count)
    {
        PanelRow sum = rows[firstRow] * weights[at];
        for (int k = 1; k < count; k++)
        {
            sum += rows[firstRow + k] * weights[at + k];
        }

        return sum;
    }

    /// <summary>One panel's share of the columns of an identity matrix.</summary>
    public static PanelRow[] Units(int size, int index)
    {
        var panel = new PanelRow[size];
        for (int row = index * Width; row < Math.Min(size, (index + 1) * Width); row++)
        {
            panel[row] = PanelRow.Zero.WithElement(row % Width, 1);
        }

        return panel;
    }

    /// <summary>Eight independent signs, each +1 or −1.</summary>
    public static PanelRow RandomSigns(Random random) => Signs(random.Next(1 << Width));

    /// <summary>−1 for each set bit, and +1 for the others.</summary>
    public static PanelRow Signs(int bits)
    {
        Span<PanelRow> signs = stackalloc PanelRow[1];
        for (int lane = 0; lane < Width; lane++)
        {
            Values(signs)[lane] = 1 - (2 * ((bits >> lane) & 1));
        }

        return signs[0];
    }
}
