using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>
/// The rows of W, kept where W'W would be larger or must be summed under ever new weights. Sealing sorts them by fold
/// and then by cell. This class holds what every row has, and each form holds the variables in its own way.
/// </summary>
internal abstract class RowStore
{
    private const int FewestRows = 256;

    private int[] _groups;
    private float[] _weights;
    private float[] _offsets;
    private float[] _givenLabels;
    private (int First, int End)[] _rowsOfCell = [];

    protected RowStore(ColumnLayout layout, int expectedRows)
    {
        Layout = layout;
        (_groups, _weights) = (new int[expectedRows], new float[expectedRows]);
        (_offsets, _givenLabels) = (new float[expectedRows], new float[expectedRows]);
    }

    /// <summary>The rows of a sealed store, under other weights and with other labels, which have no shift.</summary>
    protected RowStore(RowStore source, double[] labels, float[] weights)
    {
        (Layout, Count, CellOrder, Labels) = (source.Layout, source.Count, source.CellOrder, labels);
        (_groups, _weights, _offsets, _givenLabels) = (source._groups, weights, source._offsets, source._givenLabels);
        _rowsOfCell = source._rowsOfCell;
        Shift = [.. source.Shift[..Layout.Label], 0];
    }

    public ColumnLayout Layout { get; }

    public int Count { get; private set; }

    /// <summary>By row. Like <see cref="Weights"/> and <see cref="Offsets"/>, it may have spare entries.</summary>
    public int[] Groups => _groups;

    public float[] Weights => _weights;

    public float[] Offsets => _offsets;

    /// <summary>The labels as they were read.</summary>
    public ReadOnlySpan<float> GivenLabels => _givenLabels.AsSpan(0, Count);

    /// <summary>The shifted label column, once sealed.</summary>
    public double[] Labels { get; private set; } = [];

    /// <summary>What reads by column subtract, once sealed.</summary>
    public double[] Shift { get; private set; } = [];

    /// <summary>The cells in the order of their rows, once sealed.</summary>
    public int[] CellOrder { get; private set; } = [];

    public abstract double Bytes { get; }

    /// <summary>The non-zeros, if the variables are held as such.</summary>
    public virtual SparseRowStore? Sparse => null;

    /// <summary>Adds a row and returns the new count.</summary>
    public int Add(in Row row)
    {
        Store(row);
        if (Count == _groups.Length)
        {
            int capacity = (int)Math.Clamp(2L * Count, FewestRows, Array.MaxLength);
            Array.Resize(ref _groups, capacity);
            Array.Resize(ref _weights, capacity);
            Array.Resize(ref _offsets, capacity);
            Array.Resize(ref _givenLabels, capacity);
        }

        _groups[Count] = row.Group;
        _weights[Count] = row.Weight;
        _offsets[Count] = row.Offset;
        _givenLabels[Count] = row.Label;
        return ++Count;
    }

    /// <summary>Ends the writing. Each cell's rows, and each of these folds' cells, become neighbours.</summary>
    public void Seal(int[] foldOfCell, Workers workers)
    {
        CellOrder = [.. FoldPlan.Members(foldOfCell, foldOfCell.DefaultIfEmpty().Max() + 1).SelectMany(cells => cells)];
        int[] order = SortByCell();
        float[] earlier = new float[Count];
        foreach (float[] values in (float[][])[_weights, _offsets, _givenLabels])
        {
            values.AsSpan(0, Count).CopyTo(earlier);
            Gather(values, earlier, order);
        }

        double labelShift = GroupedStatistics.TypicalValue(Count, row => _givenLabels[row]);
        Labels = new double[Count];
        Vectors.AddShifted(Labels, GivenLabels, labelShift, 1);
        Shift = [.. Arrange(order, workers), 0, labelShift];
    }

    public (int First, int End) RowsOf(int cell) => _rowsOfCell[cell];

    /// <summary>How many of a column's values are stored.</summary>
    public int LengthOf(int column) => column < Layout.Ones && Sparse is { } sparse ? sparse.NonZerosOf(column) : Count;

    /// <summary>Writes some neighbouring rows as they were read, one after another.</summary>
    public void ReadRows(int first, int count, Span<float> values)
    {
        ReadVariables(first, count, values);
        for (int row = 0; row < count; row++)
        {
            values[(row * Layout.Width) + Layout.Ones] = 1;
            values[(row * Layout.Width) + Layout.Label] = _givenLabels[first + row];
        }
    }

    /// <summary>The product of a shifted column with values of the rows from the first on.</summary>
    public double Dot(int column, ReadOnlySpan<double> byRow, int first = 0)
    {
        byRow = byRow[..Math.Min(byRow.Length, Count - first)];
        return column < Layout.Ones ? DotVariable(column, byRow, first)
            : column == Layout.Ones ? Vectors.Sum(byRow)
            : Vectors.Dot(byRow, Labels.AsSpan(first));
    }

    /// <summary>The products of every shifted column with each of some vectors, in one sweep through memory.</summary>
    public double[][] DotAll(double[][] byRow, Workers workers)
    {
        double[][] products = Array.ConvertAll(byRow, _ => new double[Layout.Width]);
        DotVariables(byRow, products, workers);
        for (int vector = 0; vector < byRow.Length; vector++)
        {
            products[vector][Layout.Ones] = Dot(Layout.Ones, byRow[vector]);
            products[vector][Layout.Label] = Dot(Layout.Label, byRow[vector]);
        }

        return products;
    }

    /// <summary>Calls the visitor for the rows of a shifted column, in order. It may leave out zeros.</summary>
    public void Visit<TVisitor>(int column, ref TVisitor visitor)
        where TVisitor : struct, IEntryVisitor
    {
        if (column < Layout.Ones)
        {
            VisitVariable(column, ref visitor);
            return;
        }

        bool isLabel = column == Layout.Label;
        for (int row = 0; row < Count; row++)
        {
            visitor.Visit(row, isLabel ? Labels[row] : 1);
        }
    }

    /// <summary>Calls the visitor for each of some cells and each column. It may leave out zeros.</summary>
    public void VisitCells<TVisitor>(ReadOnlySpan<int> cells, double[][] basis, TVisitor visitor)
        where TVisitor : struct, ICellVisitor
    {
        var weighting = new RowWeighting(Weights, basis);
        VisitVariablesByCell(cells, weighting, visitor);
        double[] sums = new double[weighting.SumCount];
        foreach (int column in (int[])[Layout.Ones, Layout.Label])
        {
            double[] values = column == Layout.Ones ? basis[0] : Labels;
            foreach (int cell in cells)
            {
                (int first, int end) = RowsOf(cell);
                weighting.Sum(values.AsSpan(first..end), first, sums);
                visitor.Visit(cell, column, sums[0], sums.AsSpan(1));
            }
        }
    }

    /// <summary>byRow += scale · the shifted column, for the rows from the first on.</summary>
    public void AddTo(Span<double> byRow, int column, double scale, int first = 0)
    {
        byRow = byRow[..Math.Min(byRow.Length, Count - first)];
        if (column < Layout.Ones)
        {
            AddVariableTo(byRow, column, scale, first);
        }
        else if (column == Layout.Ones)
        {
            Vectors.Scale(byRow, byRow, 1, scale);
        }
        else
        {
            Vectors.AddScaled(byRow, Labels.AsSpan(first), scale);
        }
    }

    /// <summary>byRow += the combination of shifted columns, for the rows from the first on.</summary>
    public void AddTo(Span<double> byRow, Combination combination, int first = 0)
    {
        for (int i = 0; i < combination.Columns.Length; i++)
        {
            if (combination.Weights[i] != 0)
            {
                AddTo(byRow, combination.Columns[i], combination.Weights[i], first);
            }
        }
    }

    /// <summary>Hints that a row will be read soon.</summary>
    public abstract void Prefetch(int row);

    // What each form does for the variables alone. Callers use the methods above.
    public abstract void ReadVariables(int first, int count, Span<float> values);

    public abstract double DotVariable(int column, ReadOnlySpan<double> byRow, int first);

    public abstract void DotVariables(double[][] byRow, double[][] products, Workers workers);

    public abstract void AddVariableTo(Span<double> byRow, int column, double scale, int first);

    public abstract void VisitVariable<TVisitor>(int column, ref TVisitor visitor)
        where TVisitor : struct, IEntryVisitor;

    public abstract void VisitVariablesByCell<TVisitor>(
        ReadOnlySpan<int> cells, RowWeighting weighting, TVisitor visitor)
        where TVisitor : struct, ICellVisitor;

    protected static void Gather(Span<float> result, ReadOnlySpan<float> values, ReadOnlySpan<int> places)
    {
        for (int i = 0; i < places.Length; i++)
        {
            result[i] = values[places[i]];
        }
    }

    protected abstract void Store(in Row row);

    /// <summary>Gives each place the row that the order names for it, and returns the variables' shift.</summary>
    protected abstract double[] Arrange(int[] order, Workers workers);

    private int[] SortByCell()
    {
        int[] next = new int[CellOrder.Length], order = new int[Count];
        foreach (int cell in _groups.AsSpan(0, Count))
        {
            next[cell]++;
        }

        _rowsOfCell = new (int, int)[next.Length];
        int first = 0;
        foreach (int cell in CellOrder)
        {
            _rowsOfCell[cell] = (first, first + next[cell]);
            next[cell] = first;
            first = _rowsOfCell[cell].End;
        }

        for (int row = 0; row < order.Length; row++)
        {
            order[next[_groups[row]]++] = row;
        }

        foreach (int cell in CellOrder)
        {
            _groups.AsSpan(_rowsOfCell[cell].First.._rowsOfCell[cell].End).Fill(cell);
        }

        return order;
    }
}
