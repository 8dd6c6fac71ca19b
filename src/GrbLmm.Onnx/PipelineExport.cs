using Google.Protobuf;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Explanations;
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
            throw new NotSupportedException($"This pipeline cannot be exported to ONNX: {obstacle}, or serve its zip with ML.NET.");
        }

        TransformerChain<ITransformer> before = parts.Before.GetModelFor(TransformerScope.Scoring);
        DataViewSchema modelInput = before.GetOutputSchema(inputSchema);
        InputCheck.ForScoring(modelInput, parameters);

        // A fresh pipeline may hide that a step is outside the scoring scope. That step's columns then give it away.
        if (!Names(model.GetOutputSchema(inputSchema)).SequenceEqual(Names(parts.Step.GetOutputSchema(modelInput))))
        {
            throw new NotSupportedException(
                "This pipeline cannot be exported to ONNX as it is: a nested chain hides which of its steps are used in scoring. Save it, and export the loaded pipeline.");
        }

        string[] read = parameters.Columns.Inputs();
        ModelProto onnx = StockExport.Of(NeededSteps.Of(before, inputSchema, read), read);
        var graph = new GraphBuilder(onnx.Graph);
        new MixedModelGraph(graph, parameters, modelInput).AddOutputs();
        graph.RemoveUnused();
        return onnx.ToByteArray();
    }

    private static IEnumerable<string> Names(DataViewSchema schema) => schema.Select(column => column.Name);

    private static string? Obstacle(PipelineParts parts) => parts.Parameters switch
    {
        { HasExternalFixedPart: true } => "its fixed part is another trainer's model, such as trees. Fit a linear model",
        { SmoothFeatures: [_, ..] smooth } => $"it has smooth terms ({string.Join(", ", smooth)}). Fit it without them",
        { PredictionIntervalLevel: not null } => "it outputs prediction intervals. Export the model without them",
        { Scoring.AverageOverGroups: true, MixedModel.Family: not Family.Gaussian } =>
            "it averages an unseen group's prediction over all groups. Turn that option off",
        _ when parts.After.GetModelFor(TransformerScope.Scoring).FirstOrDefault() is { } after =>
            $"{after.GetType().Name} comes after the GrbLmm step. Export the pipeline up to that step",
        _ => null,
    };
}
