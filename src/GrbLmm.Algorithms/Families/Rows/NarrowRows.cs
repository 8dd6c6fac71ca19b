using System.Collections;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Families;

/// <summary>Rows with few enough variables to be summed to W'W, stored row by row.</summary>
internal sealed class NarrowRows(ColumnLayout layout) : FeatureRows(layout)
{
    private const int PageBits = 11;
    private const int PageRows = 1 << PageBits;

    private readonly int _width = layout.Width;
    private readonly List<float[]> _pages = [];
    private readonly List<int> _addedGroups = [];
    private int[] _groups = [];

    public override double Bytes => (double)_pages.Count * PageRows * _width * sizeof(float);

    private Span<float> this[int row] => _pages[row >> PageBits].AsSpan((row & (PageRows - 1)) * _width, _width);

    public override void Add(in Row row)
    {
        if (_addedGroups.Count % PageRows == 0)
        {
            _pages.Add(GC.AllocateUninitializedArray<float>(PageRows * _width));
        }

        row.CopyTo(this[_addedGroups.Count], Layout);
        _addedGroups.Add(row.Group);
    }

    /// <summary>Adds the rows to another store, before sealing.</summary>
    public void CopyTo(FeatureRows other)
    {
        for (int row = 0; row < _addedGroups.Count; row++)
        {
            Span<float> columns = this[row];
            other.Add(new Row { Group = _addedGroups[row], Label = 0, Weight = 1, Features = columns[..Layout.FeatureCount], Slopes = columns[Layout.FeatureCount..Layout.VariableCount] });
        }
    }

    public override void AddPredictions(double[] coefficients, int first, Memory<double> result, Workers workers)
    {
        double atShift = Vectors.Dot(coefficients, Shift);
        workers.For((result.Length + PageRows - 1) / PageRows, job =>
        {
            Span<double> predictions = result.Span;
            for (int i = job * PageRows, end = Math.Min(predictions.Length, i + PageRows); i < end; i++)
            {
                predictions[i] += Vectors.ShiftedDot(this[first + i][..coefficients.Length], 0, coefficients) - atShift;
            }
        });
    }

    public override double[] Column(int variable)
    {
        double[] values = new double[_groups.Length];
        for (int row = 0; row < values.Length; row++)
        {
            values[row] = this[row][variable] - Shift[variable];
        }

        return values;
    }

    public override GroupedStatistics Summarize(double[] labels, float[] weights, FoldPlan plan, GroupIds ids, Workers workers)
    {
        var statistics = new SummedStatistics(Layout, plan, ids, Shift);
        statistics.AdmitGroups();
        new RowSummer(statistics, workers).Add(new Relabelled(this, labels, weights));
        return statistics;
    }

    // Following each cycle of the permutation moves the rows without a second copy of them.
    protected override double[] Arrange(int[] order)
    {
        _groups = Array.ConvertAll(order, row => _addedGroups[row]);
        var placed = new BitArray(order.Length);
        float[] spare = new float[_width];
        for (int start = 0; start < order.Length; start++)
        {
            if (placed[start])
            {
                continue;
            }

            this[start].CopyTo(spare);
            for (int row = start; !placed[row]; row = order[row])
            {
                (order[row] == start ? spare : this[order[row]]).CopyTo(this[row]);
                placed[row] = true;
            }
        }

        return [.. Enumerable.Range(0, _width).Select(column => GroupedStatistics.TypicalValue(order.Length, row => this[row][column]))];
    }

    private sealed class Relabelled(NarrowRows rows, double[] labels, float[] weights) : IRowBatch
    {
        public ReadOnlySpan<int> Groups => rows._groups;

        public double Read(int row, ReadOnlySpan<double> shift, Span<double> columns)
        {
            Vectors.Widen(columns, rows[row], shift);
            columns[^1] = labels[row];
            return weights[row];
        }
    }
}
