using System.Buffers;
using System.Collections.Concurrent;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>Adds rows to sums. One thread adds a part's rows, in their order, so the thread count changes no bit.</summary>
internal sealed class RowSummer(SummedStatistics statistics, Workers workers)
{
    // A part's rows, and their groups' sums, lie scattered in memory, so they are asked for this many rows ahead.
    private const int Lookahead = 6;

    private readonly ConcurrentBag<double[]> _blocks = [];

    /// <summary>The rows' groups must have been admitted.</summary>
    public void Add(IRowBatch rows)
    {
        ReadOnlySpan<int> groups = rows.Groups;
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

        int[] order = ArrayPool<int>.Shared.Rent(groups.Length);
        for (int row = 0; row < groups.Length; row++)
        {
            order[starts[parts[row] + 1]++] = row;
        }

        double[] logWeights = workers.Map(
            statistics.Parts.Count, part => AddPart(rows, order.AsSpan(starts[part]..starts[part + 1]), statistics.Parts[part]));
        statistics.LogWeightSum += logWeights.Sum();
        ArrayPool<int>.Shared.Return(order);
        ArrayPool<int>.Shared.Return(parts);
    }

    private double AddPart(IRowBatch rows, ReadOnlySpan<int> members, GramMatrix gram)
    {
        ColumnLayout layout = statistics.Layout;
        ReadOnlySpan<int> groups = rows.Groups;
        int width = layout.Width, stride = GramMatrix.StrideFor(width);
        double[] block = _blocks.TryTake(out double[]? spare) ? spare : GramMatrix.NewBlock(width);
        double logWeights = 0;
        for (int first = 0; first < members.Length; first += GramMatrix.BlockRows)
        {
            int count = Math.Min(GramMatrix.BlockRows, members.Length - first);
            for (int i = 0; i < count; i++)
            {
                if (first + i + Lookahead < members.Length)
                {
                    int later = members[first + i + Lookahead];
                    rows.Prefetch(later);
                    Vectors.Prefetch<double>(statistics.SumsOf(groups[later]));
                }

                int row = members[first + i];
                Span<double> columns = block.AsSpan(i * stride, width), sums = statistics.SumsOf(groups[row]);
                double weight = rows.Read(row, statistics.Shift, columns);
                for (int basis = 0; basis < layout.BasisCount; basis++)
                {
                    Vectors.AddScaled(sums.Slice(basis * width, width), columns, weight * columns[layout.BasisColumn(basis)]);
                }

                if (weight != 1)
                {
                    logWeights += Math.Log(weight);
                    Vectors.Scale(columns, columns, Math.Sqrt(weight));
                }
            }

            gram.AddRows(block, count);
        }

        _blocks.Add(block);
        return logWeights;
    }
}
