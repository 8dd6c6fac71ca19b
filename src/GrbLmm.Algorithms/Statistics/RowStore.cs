using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>
/// The rows of W, kept where W'W would be larger or must be summed under ever new weights. They are written by row
/// and, once sealed, read by column.
/// </summary>
internal abstract class RowStore(ColumnLayout layout)
{
    private int[] _groups = [];
    private float[] _weights = [];
    private float[] _offsets = [];

    /// <summary>The rows of another store, under other weights.</summary>
    protected RowStore(RowStore source, float[] weights)
        : this(source.Layout) => (Count, _groups, _weights) = (source.Count, source._groups, weights);

    public ColumnLayout Layout => layout;

    public int Count { get; private set; }

    /// <summary>By row. Like <see cref="Weights"/> and <see cref="Offsets"/>, it may have spare entries.</summary>
    public int[] Groups => _groups;

    public float[] Weights => _weights;

    public float[] Offsets => _offsets;

    public abstract double Bytes { get; }

    public virtual bool IsSparse => false;

    /// <summary>Adds a row and returns the new count.</summary>
    public int Add(in Row row)
    {
        Store(row);
        if (Count == _groups.Length)
        {
            int capacity = (int)Math.Clamp(2L * Count, 256, Array.MaxLength);
            Array.Resize(ref _groups, capacity);
            Array.Resize(ref _weights, capacity);
            Array.Resize(ref _offsets, capacity);
        }

        _groups[Count] = row.Group;
        _weights[Count] = row.Weight;
        _offsets[Count] = row.Offset;
        return ++Count;
    }

    /// <summary>How many of a column's values are stored.</summary>
    public virtual int LengthOf(int column) => Count;

    /// <summary>Writes some neighbouring rows, unshifted and one after another.</summary>
    public abstract void ReadRows(int first, int count, Span<float> values);

    /// <summary>Ends the writing, and returns the shift that the column reads subtract.</summary>
    public abstract double[] Seal();

    /// <summary>The product of a shifted column with one value per row.</summary>
    public abstract double Dot(int column, ReadOnlySpan<double> byRow);

    /// <summary>The products of every shifted column with each of some vectors, in one sweep through memory.</summary>
    public abstract double[][] DotAll(double[][] byRow, Workers workers);

    /// <summary>Calls the visitor for the rows of a shifted column, in order. It may leave out zeros.</summary>
    public abstract void Visit<TVisitor>(int column, ref TVisitor visitor)
        where TVisitor : struct, IEntryVisitor;

    /// <summary>byRow += scale · the shifted column.</summary>
    public void AddTo(double[] byRow, int column, double scale)
    {
        var adder = new Adder(byRow, scale);
        Visit(column, ref adder);
    }

    /// <summary>byRow += the combination of shifted columns.</summary>
    public void AddTo(double[] byRow, Combination combination)
    {
        for (int i = 0; i < combination.Columns.Length; i++)
        {
            if (combination.Weights[i] != 0)
            {
                AddTo(byRow, combination.Columns[i], combination.Weights[i]);
            }
        }
    }

    protected abstract void Store(in Row row);

    private readonly struct Adder(double[] byRow, double scale) : IEntryVisitor
    {
        public void Visit(int row, double value) => byRow[row] += scale * value;
    }
}

internal interface IEntryVisitor
{
    void Visit(int row, double value);
}
