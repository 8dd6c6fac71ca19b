using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Families;

/// <summary>Rows with too many variables for W'W. They stay where they were added, dense or sparse, and are read by column.</summary>
internal sealed class WideRows(RowStore store) : FeatureRows(store.Layout)
{
    private int[] _order = [];

    public override double Bytes => store.Bytes;

    public override void Add(in Row row) => store.Add(row);

    public override void AddPredictions(double[] coefficients, int first, Memory<double> result, Workers workers)
    {
        double[] stored = new double[store.Count];
        for (int variable = 0; variable < coefficients.Length; variable++)
        {
            if (coefficients[variable] != 0)
            {
                store.AddTo(stored, variable, coefficients[variable]);
            }
        }

        Span<double> predictions = result.Span;
        for (int i = 0; i < predictions.Length; i++)
        {
            predictions[i] += stored[_order[first + i]];
        }
    }

    public override double[] Column(int variable)
    {
        double[] stored = new double[store.Count];
        store.AddTo(stored, variable, 1);
        return Array.ConvertAll(_order, row => stored[row]);
    }

    public override GroupedStatistics Summarize(double[] labels, float[] weights, FoldPlan plan, GroupIds ids, Workers workers) =>
        new RowStatistics(new Relabelled(store, Shift, InStoredOrder(labels), [.. InStoredOrder(weights)]), plan, ids);

    protected override double[] Arrange(int[] order)
    {
        _order = order;
        return store.Seal();
    }

    private T[] InStoredOrder<T>(T[] values)
    {
        var stored = new T[_order.Length];
        for (int row = 0; row < stored.Length; row++)
        {
            stored[_order[row]] = values[row];
        }

        return stored;
    }

    private sealed class Relabelled(RowStore source, double[] shift, double[] labels, List<float> weights) : RowStore(source, weights)
    {
        private readonly RowStore _source = source;

        public override double Bytes => _source.Bytes;

        public override double[] Seal() => shift;

        public override double Dot(int column, ReadOnlySpan<double> byRow) => column == Layout.Label ? Vectors.Dot(labels, byRow) : _source.Dot(column, byRow);

        public override void Visit<TVisitor>(int column, ref TVisitor visitor)
        {
            if (column != Layout.Label)
            {
                _source.Visit(column, ref visitor);
                return;
            }

            for (int row = 0; row < labels.Length; row++)
            {
                visitor.Visit(row, labels[row]);
            }
        }

        public override void ReadRow(int row, Span<float> columns) => throw new InvalidOperationException("The rows are sealed.");

        protected override void Store(in Row row) => throw new InvalidOperationException("The rows are sealed.");
    }
}
