using System.Buffers;
using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Adds rows to sums. One thread adds all of a part's rows, so the thread count changes no bit.</summary>
internal sealed class RowSummer(SummedStatistics statistics, Workers workers)
{
    // A part's rows, and their groups' sums, lie scattered in memory, so they are asked for this many rows ahead.
    private const int Lookahead = 6;

    private readonly ConcurrentBag<double[]> _blocks = [];

    /// <summary>The rows' groups must have been admitted.</summary>
    public void Add(RowBatch rows)
    {
        int[] order = ArrayPool<int>.Shared.Rent(rows.Count);
        int[] starts = SortByPart(rows.Groups, order);
        bool isWeighted = rows.Weights.ContainsAnyExcept(1f);
        double[] logWeights = workers.Map(statistics.Parts.Count, part =>
        {
            Span<int> members = order.AsSpan(starts[part]..starts[part + 1]);
            if (rows.IsLarge)
            {
                SortByGroup(members, rows.Groups);
            }

            AddToPart(rows.Reader, members, part);
            return isWeighted ? LogWeightOf(rows.Weights, members) : 0;
        });
        statistics.LogWeightSum += logWeights.Sum();
        ArrayPool<int>.Shared.Return(order);
    }

    /// <summary>Adds the products of some rows of one part, and does not count them.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddToPart<TBatch>(TBatch rows, ReadOnlySpan<int> members, int part)
        where TBatch : struct, IRowBatch
    {
        ColumnLayout layout = statistics.Layout;
        ReadOnlySpan<int> groups = rows.Groups;
        ReadOnlySpan<float> weights = rows.Weights;
        int width = layout.Width, stride = GramMatrix.StrideFor(width);
        double[] room = _blocks.TryTake(out double[]? spare) ? spare : GramMatrix.NewBlock(width);
        Span<double> block = Vectors.Aligned(room);
        for (int first = 0; first < members.Length; first += GramMatrix.BlockRows)
        {
            int count = Math.Min(GramMatrix.BlockRows, members.Length - first);
            for (int i = 0; i < count; i++)
            {
                if (first + i + Lookahead < members.Length)
                {
                    int later = members[first + i + Lookahead];
                    rows.Prefetch(later);
                    if (groups[later] != groups[members[first + i + Lookahead - 1]])
                    {
                        Vectors.Prefetch<double>(statistics.SumsOf(groups[later]));
                    }
                }

                int row = members[first + i];
                Span<double> columns = block.Slice(i * stride, width), sums = statistics.SumsOf(groups[row]);
                double weight = weights[row];
                rows.Read(row, statistics.Shift, columns);
                Vectors.AddScaled(sums[..width], columns, weight);
                for (int slope = 0; slope < layout.SlopeCount; slope++)
                {
                    double scale = weight * columns[layout.FeatureCount + slope];
                    Vectors.AddScaled(sums.Slice((slope + 1) * width, width), columns, scale);
                }

                if (weight != 1)
                {
                    Vectors.Scale(columns, columns, Math.Sqrt(weight));
                }
            }

            statistics.Parts[part].AddRows(block, count);
        }

        _blocks.Add(room);
    }

    private static double LogWeightOf(ReadOnlySpan<float> weights, ReadOnlySpan<int> members)
    {
        double sum = 0;
        foreach (int row in members)
        {
            sum += Math.Log(weights[row]);
        }

        return sum;
    }

    // A stable radix sort, by one byte of the group's number at a time.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void SortByGroup(Span<int> members, ReadOnlySpan<int> groups)
    {
        const int Bits = 8;
        int[] earlier = ArrayPool<int>.Shared.Rent(members.Length);
        Span<int> next = stackalloc int[(1 << Bits) + 1];
        for (int shift = 0; (long)statistics.AdmittedGroups >> shift > 0; shift += Bits)
        {
            members.CopyTo(earlier);
            next.Clear();
            foreach (int row in members)
            {
                next[(byte)(groups[row] >> shift) + 1]++;
            }

            for (int digit = 1; digit < next.Length; digit++)
            {
                next[digit] += next[digit - 1];
            }

            foreach (int row in earlier.AsSpan(0, members.Length))
            {
                members[next[(byte)(groups[row] >> shift)]++] = row;
            }
        }

        ArrayPool<int>.Shared.Return(earlier);
    }

    // Counts the rows too, and returns where each part starts in the order.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int[] SortByPart(ReadOnlySpan<int> groups, int[] order)
    {
        int[] starts = new int[statistics.Parts.Count + 2];
        int[] parts = ArrayPool<int>.Shared.Rent(groups.Length);
        for (int row = 0; row < groups.Length; row++)
        {
            parts[row] = statistics.CountRows(groups[row], 1);
        }

        foreach (int part in parts.AsSpan(0, groups.Length))
        {
            starts[part + 2]++;
        }

        for (int part = 2; part < starts.Length; part++)
        {
            starts[part] += starts[part - 1];
        }

        for (int row = 0; row < groups.Length; row++)
        {
            order[starts[parts[row] + 1]++] = row;
        }

        ArrayPool<int>.Shared.Return(parts);
        return starts;
    }
}
