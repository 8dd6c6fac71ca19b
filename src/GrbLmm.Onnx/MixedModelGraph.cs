using GrbLmm.MLNet;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using static GrbLmm.MLNet.Scoring.Quantity;
using static GrbLmm.Onnx.GraphBuilder;
using static Onnx.TensorProto.Types;

namespace GrbLmm.Onnx;

/// <summary>Writes a model's <see cref="ScoringPlan"/> as ONNX nodes, in double precision.</summary>
internal sealed class MixedModelGraph(GraphBuilder graph, GrbLmmModelParameters parameters, DataViewSchema input)
{
    private readonly Dictionary<object, string> _tensors = [];
    private readonly string _features =
        graph.Cast(graph.Apply("Flatten", StockExport.TensorOf(parameters.Columns.Features)), DataType.Double);

    public void AddOutputs()
    {
        IReadOnlyList<(string Name, Quantity Value)> outputs = new ScoringPlan(parameters).Outputs();
        foreach ((string name, Quantity value) in outputs)
        {
            graph.Output(name, Tensor(value), DataType.Float);
        }

        if (parameters.IsClassifier)
        {
            Quantity score = outputs[0].Value;
            graph.Output(OutputShape.Probability, Tensor(ScoringPlan.Logistic(score)), DataType.Float);
            string isAbove = graph.Apply("Less", Tensor(parameters.Scoring.Threshold), Tensor(score));
            graph.Output(OutputShape.PredictedLabel, isAbove, DataType.Bool);
        }
    }

    private string Tensor(Quantity quantity) => Once(quantity, () => quantity switch
    {
        Constant constant => graph.Constant([constant.Value]),
        Input scalar => graph.Cast(StockExport.TensorOf(scalar.Column), DataType.Double),
        Feature feature => Gather(_features, graph.Cast(graph.Constant([feature.Slot], 1), DataType.Int64), axis: 1),
        Linear linear => graph.Apply(
            "Add", graph.Apply("MatMul", _features, graph.Constant(linear.Weights, linear.Weights.Length, 1)), Tensor(linear.Bias)),
        Lookup lookup => Table(lookup),
        Total total => Tensor(total.Addends.Aggregate((sum, addend) => sum + addend)),
        _ => Apply(((Operation)quantity).Kind, Array.ConvertAll(((Operation)quantity).Operands, Tensor)),
    });

    private string Apply(Operator kind, string[] operands) => kind switch
    {
        Operator.IfLess => graph.Apply("Where", graph.Apply("Less", operands[0], operands[1]), operands[2], operands[3]),

        // Older runtimes have it for floats only.
        Operator.Floor => graph.Cast(graph.Apply("Floor", graph.Cast(operands[0], DataType.Float)), DataType.Double),
        _ => graph.Apply(kind.ToString(), operands),
    };

    private string Table(Lookup lookup)
    {
        Grouping grouping = lookup.Grouping;
        string group = Once(grouping, () => grouping is Grouping.ByColumn { Column.Name: var name }
            ? GroupNumberGraph.OfColumn(graph, input[name], grouping.Ids)
            : GroupNumberGraph.OfInteger(graph, Tensor(((Grouping.ByCode)grouping).Code), grouping.Ids, isUnsigned: false));

        // The entry after the last group is the unseen group's.
        double[] table = [.. Enumerable.Range(0, grouping.Ids.Count).Select(lookup.ValueOfGroup), lookup.Unseen];
        return Gather(graph.Constant(table, table.Length), group, axis: 0);
    }

    private string Gather(string data, string indices, int axis) =>
        graph.Apply("Gather", [data, indices], [Integer("axis", axis)]);

    private string Once(object key, Func<string> write)
    {
        if (!_tensors.TryGetValue(key, out string? tensor))
        {
            tensor = write();
            _tensors[key] = tensor;
        }

        return tensor;
    }
}
