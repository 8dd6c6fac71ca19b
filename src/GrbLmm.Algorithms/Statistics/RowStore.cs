using System.Runtime.InteropServices;

namespace GrbLmm.Algorithms.Statistics;

/// <summary>The rows of W, kept where W'W would be larger. They are written by row and, once sealed, read by column.</summary>
internal abstract class RowStore(ColumnLayout layout)
{
    private readonly List<int> _groups = [];
    private readonly List<float> _weights = [];

    /// <summary>The rows of another store, under other weights.</summary>
    protected RowStore(RowStore source, List<float> weights)
        : this(source.Layout) => (_groups, _weights) = (source._groups, weights);

    public ColumnLayout Layout => layout;

    public int Count => _groups.Count;

    public ReadOnlySpan<int> Groups => CollectionsMarshal.AsSpan(_groups);

    public ReadOnlySpan<float> Weights => CollectionsMarshal.AsSpan(_weights);

    public abstract double Bytes { get; }

    /// <summary>Adds a row and returns the new count.</summary>
    public int Add(in Row row)
    {
        Store(row);
        _groups.Add(row.Group);
        _weights.Add(row.Weight);
        return Count;
    }

    /// <summary>Reads a row back, before sealing.</summary>
    public abstract void ReadRow(int row, Span<float> columns);

    /// <summary>Ends the writing, and returns the shift that the column reads subtract.</summary>
    public abstract double[] Seal();

    /// <summary>The product of a shifted column with one value per row.</summary>
    public abstract double Dot(int column, ReadOnlySpan<double> byRow);

    /// <summary>Calls the visitor for the rows of a shifted column, in order. It may leave out zeros.</summary>
    public abstract void Visit<TVisitor>(int column, ref TVisitor visitor)
        where TVisitor : IEntryVisitor, allows ref struct;

    /// <summary>byRow += scale · the shifted column.</summary>
    public void AddTo(Span<double> byRow, int column, double scale)
    {
        var adder = new Adder(byRow, scale);
        Visit(column, ref adder);
    }

    protected abstract void Store(in Row row);

    private readonly ref struct Adder(Span<double> byRow, double scale) : IEntryVisitor
    {
        private readonly Span<double> _byRow = byRow;

        public void Visit(int row, double value) => _byRow[row] += scale * value;
    }
}

internal interface IEntryVisitor
{
    void Visit(int row, double value);
}
