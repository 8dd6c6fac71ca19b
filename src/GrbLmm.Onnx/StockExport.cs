using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;
using Onnx;

namespace GrbLmm.Onnx;

/// <summary>Runs ML.NET's own exporter on the steps before ours.</summary>
internal static class StockExport
{
    private const string Witness = "GrbLmm.Witness";

    /// <summary>The name of the tensor that holds a column after the last step.</summary>
    public static string TensorOf(string column) => $"{CopyOf(column)}.output";

    /// <summary>A model without outputs, in which each of the columns has its <see cref="TensorOf"/>.</summary>
    public static ModelProto Of(NeededSteps needed, IReadOnlyList<string> columns)
    {
        var context = new MLContext(seed: 0);
        IDataView input = TableView.Empty(needed.Input);

        // The exporter walks back from the last step and stops quietly at one it cannot export. It does fail for
        // an output that it never reached, so the first step writes one.
        var chain = new TransformerChain<ITransformer>(
            [context.Transforms.CopyColumns(Witness, needed.Input[0].Name).Fit(input), .. needed.Steps]);
        foreach (string column in columns)
        {
            chain = chain.Append<ITransformer>(
                context.Transforms.CopyColumns(CopyOf(column), column).Fit(chain.Transform(input)));
        }

        using var stream = new MemoryStream();
        try
        {
            context.Model.ConvertToOnnx(chain, input, stream, [Witness, .. columns.Select(CopyOf)]);
        }
        catch (InvalidOperationException error)
        {
            string steps = string.Join(", ", needed.Steps.Select(step => step.GetType().Name).Distinct());
            throw new NotSupportedException(
                "This pipeline cannot be exported to ONNX: ML.NET's exporter cannot write one of the steps before the "
                + $"GrbLmm model ({steps}). Apply it to the data outside the pipeline, or serve the zip with ML.NET.",
                error);
        }

        ModelProto model = ModelProto.Parser.ParseFrom(stream.ToArray());
        model.Graph.Output.Clear();
        model.Graph.ValueInfo.Clear();
        FlattenOneHots(model.Graph);
        return model;
    }

    private static string CopyOf(string column) => $"GrbLmm.Input.{column}";

    // A one-hot comes out as [rows, 1, levels], and a normaliser after it expects [rows, levels].
    private static void FlattenOneHots(GraphProto graph)
    {
        foreach (NodeProto encoder in graph.Node.Where(node => node.OpType == "OneHotEncoder").ToArray())
        {
            string deep = $"GrbLmm.Deep.{encoder.Output[0]}";
            graph.Node.Insert(
                graph.Node.IndexOf(encoder) + 1,
                new NodeProto { Name = deep, OpType = "Flatten", Input = { deep }, Output = { encoder.Output[0] } });
            encoder.Output[0] = deep;
        }
    }
}
