using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.RandomSystems;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Folding;

/// <summary>The units' Zᵢ'Wᵢ in working coordinates, stored by column of W.</summary>
internal sealed class UnitColumns
{
    private const int UnitsPerJob = 2048;

    // Units are turned over this many at a time, a cache line of each column.
    private const int Line = 8;

    private readonly double[][] _columns;

    public UnitColumns(SummedStatistics statistics, Unit[] units, RandomBasis basis, Workers workers)
    {
        ColumnLayout layout = statistics.Layout;
        int groups = statistics.Groups.Count;
        Table = new UnitTable(statistics, units, basis);
        double ownBytes = (double)sizeof(double) * layout.Width * basis.RowCount * Table.Length;
        MemoryBudget.Require(SummedStatistics.BytesFor(layout, statistics.Plan, groups) + ownBytes, layout, groups);
        _columns = [.. Enumerable.Range(0, layout.Width).Select(_ => new double[basis.RowCount * Table.Length])];
        int EndOf(int job) => Math.Min(units.Length, (job + 1) * UnitsPerJob);
        workers.For(
            (units.Length + UnitsPerJob - 1) / UnitsPerJob,
            job => Transpose(statistics, basis, units, job * UnitsPerJob, EndOf(job)));
        IEnumerable<int> columns = Enumerable.Range(0, layout.Width);
        Squares = [.. columns.Select(column => Vectors.Dot(this[column], this[column]))];
        WithOnes = [.. columns.Select(column => Vectors.Dot(this[column], this[layout.Ones]))];
    }

    public UnitTable Table { get; }

    /// <summary>The plain squared length of each column.</summary>
    public double[] Squares { get; }

    /// <summary>The plain product of each column with that of the 1.</summary>
    public double[] WithOnes { get; }

    /// <summary>Zᵢ'wⱼ for every unit.</summary>
    public ReadOnlySpan<double> this[int column] => _columns[column].AsSpan(0, Table.EffectCount);

    /// <summary>The same, followed by the row for the 1 if it is no random effect.</summary>
    public ReadOnlySpan<double> AllRows(int column) => _columns[column];

    private void Transpose(SummedStatistics statistics, RandomBasis basis, Unit[] units, int first, int end)
    {
        int width = _columns.Length;
        double[] working = new double[Line * width];
        for (; first < end; first += Line)
        {
            int count = Math.Min(Line, end - first);
            for (int row = 0; row < basis.RowCount; row++)
            {
                Array.Clear(working);
                for (int i = 0; i < count; i++)
                {
                    Unit unit = units[first + i];
                    ReadOnlySpan<double> sums = unit.PseudoGroup?.Sums ?? statistics.SumsOf(unit.Group);
                    Span<double> own = working.AsSpan(i * width, width);
                    for (int member = 0; member < basis[row].Length; member++)
                    {
                        Vectors.AddScaled(own, sums[(member * width)..], basis[row][member]);
                    }
                }

                for (int column = 0; column < width; column++)
                {
                    Span<double> line = _columns[column].AsSpan((row * Table.Length) + first, count);
                    for (int i = 0; i < line.Length; i++)
                    {
                        line[i] = working[(i * width) + column];
                    }
                }
            }
        }
    }
}
