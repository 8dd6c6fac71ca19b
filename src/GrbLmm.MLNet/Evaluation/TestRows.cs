using GrbLmm.MLNet.Persistence;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Evaluation;

/// <summary>
/// Puts labelled rows through a pipeline so that they score as in use, and have the label that training had.
/// </summary>
internal static class TestRows
{
    /// <summary>
    /// Applies every step but those that only training uses and that replace a column the labels do not need.
    /// </summary>
    /// <param name="pipeline">The steps.</param>
    /// <param name="data">The rows.</param>
    /// <param name="labels">The columns that the scores are judged by, such as the label and the weight.</param>
    public static IDataView Transform(ITransformer pipeline, IDataView data, params IEnumerable<string?> labels)
    {
        List<PipelineStep> steps = PipelineStep.Flatten(pipeline);
        if (steps.Exists(IsForTrainingAlone))
        {
            steps = WithoutTrainingInputs(steps, data.Schema, [.. labels.OfType<string>()]);
        }

        return steps.Aggregate(data, (rows, step) => step.Transformer.Transform(rows));
    }

    private static bool IsForTrainingAlone(PipelineStep step) =>
        (step.Scope & (TransformerScope.Testing | TransformerScope.Scoring)) == TransformerScope.None;

    private static List<PipelineStep> WithoutTrainingInputs(
        List<PipelineStep> steps, DataViewSchema schema, HashSet<string> needed)
    {
        var bound = new Stack<(PipelineStep Step, IRowToRowMapper? Mapper)>();
        foreach (PipelineStep step in steps)
        {
            bound.Push((step, step.Transformer.IsRowToRowMapper ? step.Transformer.GetRowToRowMapper(schema) : null));
            schema = step.Transformer.GetOutputSchema(schema);
        }

        List<PipelineStep> kept = [];
        foreach ((PipelineStep step, IRowToRowMapper? mapper) in bound)
        {
            DataViewSchema.Column[] written = mapper is null ? [] : PipelineStep.Written(mapper);
            DataViewSchema.Column[] labels = [.. written.Where(column => needed.Contains(column.Name))];
            bool replaces = written.Any(column => mapper!.InputSchema.GetColumnOrNull(column.Name) is not null);
            if (labels.Length > 0)
            {
                needed.ExceptWith(labels.Select(column => column.Name));
                needed.UnionWith(mapper!.GetDependencies(labels).Select(column => column.Name));
            }

            if (labels.Length > 0 || !replaces || !IsForTrainingAlone(step))
            {
                kept.Insert(0, step);
            }
        }

        return kept;
    }
}
