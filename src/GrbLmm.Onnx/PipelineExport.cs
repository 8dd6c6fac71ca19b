using Google.Protobuf;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using GrbLmm.MLNet.Persistence;
using GrbLmm.MLNet.Scoring;
using Microsoft.ML;
using Microsoft.ML.Data;
using Onnx;

namespace GrbLmm.Onnx;

/// <summary>Has ML.NET export the steps before ours, and appends the mixed model to their graph.</summary>
internal static class PipelineExport
{
    public static byte[] ToBytes(ITransformer model, DataViewSchema inputSchema)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        PipelineParts parts = PipelineParts.Of(model);
        GrbLmmModelParameters parameters = parts.Parameters;
        if (Obstacle(parts) is { } obstacle)
        {
            throw new NotSupportedException(
                $"This pipeline cannot be exported to ONNX: {obstacle}, or serve its zip with ML.NET.");
        }

        TransformerChain<ITransformer> before = parts.Before.GetModelFor(TransformerScope.Scoring);
        DataViewSchema modelInput = before.GetOutputSchema(inputSchema);
        InputCheck.ForScoring(modelInput, parameters);

        // A formula's design is the step just before ours, and is written by us too.
        Design? design = (before.LastTransformer as DesignTransformer)?.Design;
        var stock = design is null ? before : new TransformerChain<ITransformer>([.. before.SkipLast(1)]);
        string[] read = design is null
            ? parameters.Columns.Inputs()
            : DesignGraph.Sources(design, parameters.Columns.Inputs());
        NeededSteps needed = NeededSteps.Of(stock, inputSchema, read);
        ModelProto onnx = StockExport.Of(needed with { Input = DesignGraph.WithDatesAsDays(needed.Input) }, read);
        var graph = new GraphBuilder(onnx.Graph);
        if (design is not null)
        {
            new DesignGraph(graph, design, stock.GetOutputSchema(inputSchema)).AddColumns(onnx.Graph);
        }

        new MixedModelGraph(graph, parameters, modelInput).AddOutputs();
        IntegerText.MatchCasts(onnx.Graph);
        graph.RemoveUnused();
        return onnx.ToByteArray();
    }

    private static string? Obstacle(PipelineParts parts) => parts.Parameters switch
    {
        { HasExternalFixedPart: true } => "its fixed part holds another trainer's model, such as trees. Fit it without",
        _ when parts.After.GetModelFor(TransformerScope.Scoring).FirstOrDefault() is { } after =>
            $"{after.GetType().Name} comes after the GrbLmm step. Export the pipeline up to that step",
        _ => null,
    };
}
