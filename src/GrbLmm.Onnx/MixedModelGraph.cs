using GrbLmm.MLNet;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using static GrbLmm.MLNet.Scoring.Quantity;
using static GrbLmm.Onnx.GraphBuilder;
using static Onnx.TensorProto.Types;

namespace GrbLmm.Onnx;

/// <summary>Writes a model's <see cref="ScoringPlan"/> as ONNX nodes, in double precision.</summary>
internal sealed class MixedModelGraph(GraphBuilder graph, GrbLmmModelParameters parameters, DataViewSchema input)
    : QuantityGraph(graph)
{
    private readonly string _features =
        graph.Cast(graph.Apply("Flatten", StockExport.TensorOf(parameters.Columns.Features)), DataType.Double);

    public void AddOutputs()
    {
        IReadOnlyList<(string Name, Quantity Value)> outputs = new ScoringPlan(parameters).Outputs();
        foreach ((string name, Quantity value) in outputs)
        {
            Graph.Output(name, Tensor(value), DataType.Float);
        }

        if (parameters.IsClassifier)
        {
            Quantity score = outputs[0].Value;
            Graph.Output(OutputShape.Probability, Tensor(ScoringPlan.Logistic(score)), DataType.Float);
            string isAbove = Graph.Apply("Less", Tensor(parameters.Scoring.Threshold), Tensor(score));
            Graph.Output(OutputShape.PredictedLabel, isAbove, DataType.Bool);
        }
    }

    protected override string Leaf(Quantity quantity) => quantity switch
    {
        Feature feature => Gather(_features, Graph.Cast(Graph.Constant([feature.Slot], 1), DataType.Int64), axis: 1),
        Linear linear => Graph.Apply("Add", Product(linear.Weights), Tensor(linear.Bias)),
        _ => Table((Lookup)quantity),
    };

    private string Product(double[] weights) =>
        Graph.Apply("MatMul", _features, Graph.Constant(weights, weights.Length, 1));

    private string Table(Lookup lookup)
    {
        Grouping grouping = lookup.Grouping;
        string group = Once(grouping, () => grouping is Grouping.ByColumn { Column.Name: var name }
            ? GroupNumberGraph.OfColumn(Graph, input[name], grouping.Ids)
            : GroupNumberGraph.OfInteger(
                Graph, Tensor(((Grouping.ByCode)grouping).Code), grouping.Ids, isUnsigned: false));

        // The entry after the last group is the unseen group's.
        double[] table = [.. Enumerable.Range(0, grouping.Ids.Count).Select(lookup.ValueOfGroup), lookup.Unseen];
        return Gather(Graph.Constant(table, table.Length), group, axis: 0);
    }
}
