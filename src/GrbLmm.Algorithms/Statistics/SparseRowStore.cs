using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>The variables' non-zeros. A shifted column has no zeros, so a row's non-zeros cover its shift.</summary>
internal sealed class SparseRowStore : RowStore
{
    // A column, a value and an entry of the index.
    private const int BytesPerNonZero = sizeof(int) + sizeof(float) + sizeof(ushort);

    private readonly SparseRows _rows;
    private readonly SparseColumns _columns;

    // Null where no column has one, which saves a read from memory for each non-zero.
    private double[]? _shift;

    public SparseRowStore(ColumnLayout layout, int expectedRows, Workers workers)
        : base(layout, expectedRows)
    {
        _rows = new SparseRows(expectedRows, workers);
        _columns = new SparseColumns(_rows, layout.VariableCount, workers);
    }

    public override double Bytes => (double)_rows.NonZeros * BytesPerNonZero;

    public override SparseRowStore Sparse => this;

    public long NonZeros => _rows.NonZeros;

    /// <summary>The non-zeros of a typical row of W.</summary>
    public double MeanRowLength => ((double)NonZeros / Count) + Layout.Width - Layout.VariableCount;

    public int NonZerosOf(int variable) => _columns.LengthOf(variable);

    /// <summary>The ascending rows in which a variable is not 0, and its unshifted values there.</summary>
    public SparseColumns.Column ColumnOf(int variable) => _columns[variable];

    public override void Prefetch(int row) => _rows.Prefetch(row);

    /// <summary>byColumn += scale · a shifted row.</summary>
    public void AddRowTo(double[] byColumn, int row, double scale)
    {
        AddTo(byColumn, _rows[row], scale);
        byColumn[Layout.Ones] += scale;
        byColumn[Layout.Label] += scale * Labels[row];
    }

    /// <summary>The same for the variables alone, and for any number of rows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddRowsTo(double[] byColumn, ReadOnlySpan<int> rows, ReadOnlySpan<double> scales)
    {
        for (int i = 0; i < rows.Length; i++)
        {
            AddTo(byColumn, _rows.InTurn(rows, i), scales[i]);
        }
    }

    /// <summary>The same for the rows from the first on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddRowsTo(double[] byColumn, int first, ReadOnlySpan<double> scales)
    {
        for (int i = 0; i < scales.Length; i++)
        {
            AddTo(byColumn, _rows.InTurn(first + i), scales[i]);
        }
    }

    public override void ReadVariables(int first, int count, Span<float> values)
    {
        values[..(count * Layout.Width)].Clear();
        for (int row = 0; row < count; row++)
        {
            SparseRow entries = _rows[first + row];
            for (int i = 0; i < entries.Columns.Length; i++)
            {
                values[(row * Layout.Width) + entries.Columns[i]] = entries.Values[i];
            }
        }
    }

    public override double DotVariable(int column, ReadOnlySpan<double> byRow, int first)
    {
        SparseColumns.Column entries = _columns[column];
        (int from, int to) = entries.Within(first, byRow.Length);
        double sum = 0, shift = Shift[column];
        for (int i = from; i < to; i++)
        {
            sum += (entries.Values[i] - shift) * byRow[entries.Rows[i] - first];
        }

        return sum;
    }

    public override void DotVariables(double[][] byRow, double[][] products, Workers workers)
    {
        // Each half of the rows has sums of its own.
        const int Halves = 2;
        int half = (Count + 1) / Halves;
        if (byRow is [double[] only])
        {
            double[][] halves = [products[0], new double[Layout.Width]];
            workers.For(Halves, part => AddRowsTo(
                halves[part], part * half, only.AsSpan((part * half)..Math.Min(Count, (part + 1) * half))));
            Vectors.AddScaled(halves[0], halves[1], 1);
            return;
        }

        // A sweep waits for memory, so all vectors go together.
        int registers = (byRow.Length + Vector<double>.Count - 1) / Vector<double>.Count;
        Vector<double>[][] sums =
            workers.Map(Halves, part => Sweep(byRow, registers, part * half, Math.Min(Count, (part + 1) * half)));
        for (int column = 0; column < Layout.VariableCount; column++)
        {
            for (int vector = 0; vector < byRow.Length; vector++)
            {
                (int register, int lane) = Math.DivRem(vector, Vector<double>.Count);
                int at = (column * registers) + register;
                products[vector][column] = sums[0][at][lane] + sums[1][at][lane];
            }
        }

        Array.ForEach(sums, part => ArrayPool<Vector<double>>.Shared.Return(part));
    }

    public override void AddVariableTo(Span<double> byRow, int column, double scale, int first)
    {
        SparseColumns.Column entries = _columns[column];
        (int from, int to) = entries.Within(first, byRow.Length);
        double shift = Shift[column];
        for (int i = from; i < to; i++)
        {
            byRow[entries.Rows[i] - first] += scale * (entries.Values[i] - shift);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void VisitVariable<TVisitor>(int column, ref TVisitor visitor)
    {
        (int[] rows, float[] values) = _columns[column];
        double shift = Shift[column];
        for (int i = 0; i < rows.Length; i++)
        {
            visitor.Visit(rows[i], values[i] - shift);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void VisitVariablesByCell<TVisitor>(
        ReadOnlySpan<int> cells, RowWeighting weighting, TVisitor visitor)
    {
        double[][] products = Array.ConvertAll(weighting.Basis, _ => ArrayPool<double>.Shared.Rent(Layout.Width));
        Array.ForEach(products, Array.Clear);
        Span<double> taken = new double[products.Length];
        foreach (int cell in cells)
        {
            (int first, int end) = RowsOf(cell);
            for (int row = first; row < end; row++)
            {
                SparseRow entries = _rows.InTurn(row);
                for (int member = 0; member < products.Length; member++)
                {
                    AddTo(products[member], entries, weighting.Weights[row] * weighting.Basis[member][row]);
                }
            }

            for (int row = first; row < end; row++)
            {
                TakeProducts(row, cell, weighting.Weights[row], products, taken, visitor);
            }
        }

        Array.ForEach(products, spare => ArrayPool<double>.Shared.Return(spare));
    }

    protected override void Store(in Row row)
    {
        _rows.Add(row, Layout);
        _columns.Follow();
    }

    protected override double[] Arrange(int[] order, Workers workers)
    {
        _columns.Finish(order);
        _rows.Sort(order);

        // A shift would fill a column's zeros in, and a column with zeros has no mean that is large against its spread.
        double[] shift = new double[Layout.VariableCount];
        foreach (int column in Enumerable.Range(0, shift.Length).Where(column => NonZerosOf(column) == Count))
        {
            shift[column] = GroupedStatistics.TypicalValue(Count, row => _rows[row].ValueOf(column));
            _shift = shift;
        }

        return shift;
    }

    // A column's first row in the cell takes all its products, and leaves 0 for the later ones.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void TakeProducts<TVisitor>(
        int row, int cell, double weight, double[][] products, Span<double> taken, TVisitor visitor)
        where TVisitor : struct, ICellVisitor
    {
        SparseRow entries = _rows[row];
        ReadOnlySpan<int> columns = entries.Columns;
        ReadOnlySpan<float> values = entries.Values;
        double[]? shift = _shift;
        double[] ofOnes = products[0];
        for (int i = 0; i < columns.Length; i++)
        {
            int column = columns[i];
            double value = shift is null ? values[i] : values[i] - shift[column], total = ofOnes[column];
            ofOnes[column] = 0;
            for (int member = 1; member < products.Length; member++)
            {
                taken[member] = products[member][column];
                products[member][column] = 0;
            }

            taken[0] = total;
            visitor.Visit(cell, column, weight * value * value, taken);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void AddTo(double[] byColumn, SparseRow entries, double scale)
    {
        ReadOnlySpan<int> columns = entries.Columns;
        ReadOnlySpan<float> values = entries.Values;
        double[]? shift = _shift;
        for (int i = 0; i < columns.Length; i++)
        {
            byColumn[columns[i]] += scale * (shift is null ? values[i] : values[i] - shift[columns[i]]);
        }
    }

    // The products of the shifted variables with the vectors over some rows, some registers to a column.
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Vector<double>[] Sweep(double[][] byRow, int registers, int first, int end)
    {
        Vector<double>[] sums = ArrayPool<Vector<double>>.Shared.Rent(Layout.Width * registers);
        Array.Clear(sums, 0, Layout.Width * registers);
        double[] lanes = new double[registers * Vector<double>.Count];
        ReadOnlySpan<Vector<double>> values = MemoryMarshal.Cast<double, Vector<double>>(lanes.AsSpan());
        for (int row = first; row < end; row++)
        {
            for (int lane = 0; lane < byRow.Length; lane++)
            {
                lanes[lane] = byRow[lane][row];
            }

            SparseRow entries = _rows.InTurn(row);
            for (int i = 0; i < entries.Columns.Length; i++)
            {
                Span<Vector<double>> own = sums.AsSpan(entries.Columns[i] * registers, values.Length);
                double value = entries.Values[i] - (_shift?[entries.Columns[i]] ?? 0);
                for (int register = 0; register < values.Length; register++)
                {
                    own[register] += values[register] * value;
                }
            }
        }

        return sums;
    }
}
