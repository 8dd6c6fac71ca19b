using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Formulas;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using Onnx;
using static GrbLmm.MLNet.Scoring.Quantity;
using static GrbLmm.Onnx.GraphBuilder;
using static Onnx.TensorProto.Types;

namespace GrbLmm.Onnx;

/// <summary>Writes a formula's design as ONNX nodes. Its outputs are rounded to float, as in ML.NET.</summary>
internal sealed class DesignGraph : QuantityGraph
{
    // No id that a formula accepts is this far from 0.
    private const double NoId = 1L << 62;

    private static readonly Comparison Equal = Comparison.Of("==")!;

    private readonly Design _design;
    private readonly DataViewSchema _input;
    private readonly DesignQuantities _quantities;

    public DesignGraph(GraphBuilder graph, Design design, DataViewSchema input)
        : base(graph)
    {
        (_design, _input) = (design, input);
        _quantities = new DesignQuantities(
            value => value.Kind == ExprKind.Level ? Level(design.Factors[(int)value.Value]) : new Input(value.Name),
            operands => operands);
    }

    /// <summary>The columns that must be there before the design for the model to find its own after it.</summary>
    public static string[] Sources(Design design, IEnumerable<string> modelInputs) =>
    [
        .. modelInputs.Except(design.ScoringOutputs.Select(output => output.Name))
            .Union(design.ScoringOutputs.SelectMany(design.SourcesOf)),
    ];

    /// <summary>
    /// ONNX has no dates, so it takes one as a Double: days since 1970, which is what a design reads.
    /// </summary>
    public static DataViewSchema WithDatesAsDays(DataViewSchema input)
    {
        var schema = new DataViewSchema.Builder();
        schema.AddColumns(input.Select(column => SourceKinds.Of(column) == SourceKind.Date
            ? new DataViewSchema.DetachedColumn(column.Name, NumberDataViewType.Double)
            : new DataViewSchema.DetachedColumn(column)));
        return schema.ToSchema();
    }

    /// <summary>
    /// Gives each output the <see cref="StockExport.TensorOf"/> its name, which an input may have had.
    /// </summary>
    public void AddColumns(GraphProto proto)
    {
        (string Column, string Tensor)[] outputs =
            [.. _design.ScoringOutputs.Select(output => (output.Name, Write(output)))];
        HashSet<string> hidden = [.. outputs.Select(output => StockExport.TensorOf(output.Column))];
        foreach (IList<string> names in proto.Node.SelectMany(node => new[] { node.Input, node.Output }))
        {
            for (int index = 0; index < names.Count; index++)
            {
                names[index] += hidden.Contains(names[index]) ? ".hidden" : "";
            }
        }

        foreach ((string column, string tensor) in outputs)
        {
            Graph.Apply("Identity", tensor);
            proto.Node[^1].Output[0] = StockExport.TensorOf(column);
        }
    }

    protected override string Leaf(Quantity quantity) => ((Written)quantity).Name;

    private string Write(DesignOutput output) => output.Kind switch
    {
        OutputKind.Id => Id(Tensor(_quantities.Of(output.Value))),
        _ => Graph.Cast(
            Graph.Apply("Concat", [.. output.Blocks.Select(block => Tensor(Slots(block)))], [Integer("axis", 1)]),
            DataType.Float),
    };

    private string Id(string number)
    {
        string truncated = Graph.Cast(Graph.Cast(number, DataType.Int64), DataType.Double);
        string whole = Graph.Apply("Where", Graph.Apply("Equal", truncated, number), number, Tensor(NoId));
        return Graph.Cast(Graph.Cast(whole, DataType.Int64), DataType.String);
    }

    private Quantity Slots(Block block)
    {
        Quantity scale = _quantities.Of(block.Scale);
        if (block.Factor is int factor)
        {
            Quantity levels = Row(
                [.. Enumerable.Range(block.FirstLevel, block.Names.Count).Select(level => (double)level)]);
            return scale * DesignQuantities.Compare(Equal, _quantities.Of(Expr.Level(factor)), levels);
        }

        return block.Vector is { } vector
            ? scale * new Written(Graph.Cast(Graph.Apply("Flatten", StockExport.TensorOf(vector)), DataType.Double))
            : scale is Constant ? InEveryRow(scale) : scale;
    }

    private Quantity InEveryRow(Quantity constant)
    {
        string group = _design.Inputs.Keys.First();
        Quantity any = _design.Inputs[group] == SourceKind.Category
            ? Level(new Factor(Expr.Column(group), ["1"]))
            : new Input(group);
        return IfLess(any, any, constant, constant);
    }

    private Quantity Level(Factor factor)
    {
        double[] levels = [.. Enumerable.Range(Levels.Baseline, factor.Levels.Count).Select(level => (double)level)];
        if (factor.Values is { } values)
        {
            string matches = Tensor(DesignQuantities.Compare(Equal, _quantities.Of(factor.Source), Row([.. values])));
            return new Written(Graph.Apply("MatMul", matches, Graph.Constant(levels, levels.Length, 1)));
        }

        // After the levels come the missing text and the unseen one.
        GroupIds ids = Levels.AsIds(factor);
        ids.GetOrAdd("");
        double[] table = [.. levels, double.NaN, 0];
        DataViewSchema.Column column = _input[factor.Source.Name];
        var level = new Written(
            Gather(Graph.Constant(table, table.Length), GroupNumberGraph.OfColumn(Graph, column, ids), axis: 0));
        return column.Type is KeyDataViewType ? IfLess(0, new Input(column.Name), level, double.NaN) : level;
    }

    private Written Row(double[] values) => new(Graph.Constant(values, 1, values.Length));

    /// <summary>A tensor of doubles that is in the graph already.</summary>
    private sealed class Written(string name) : Quantity
    {
        public string Name => name;
    }
}
