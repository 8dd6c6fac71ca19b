using GrbLmm.MLNet.Persistence;
using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Transforms;

namespace GrbLmm.Onnx;

/// <summary>
/// The part of a pipeline that some columns depend on. A step that only prepares the label, say, is not in it.
/// </summary>
/// <param name="Steps">The steps in order, each known to export exactly.</param>
/// <param name="Input">The columns that they read.</param>
internal sealed record NeededSteps(IReadOnlyList<ITransformer> Steps, DataViewSchema Input)
{
    public static NeededSteps Of(
        IEnumerable<ITransformer> pipeline, DataViewSchema inputSchema, IEnumerable<string> columns)
    {
        List<(ITransformer Step, IRowToRowMapper Mapper)> bound = [];
        DataViewSchema schema = inputSchema;
        foreach (ITransformer step in pipeline)
        {
            bound.Add((step, IsPlainStockStep(step) ? step.GetRowToRowMapper(schema) : throw ExactSteps.Refusal(step)));
            schema = bound[^1].Mapper.OutputSchema;
        }

        HashSet<string> needed = [.. columns];
        List<ITransformer> steps = [];
        foreach ((ITransformer step, IRowToRowMapper mapper) in Enumerable.Reverse(bound))
        {
            DataViewSchema.Column[] written = step is ColumnSelectingTransformer ? [] : PipelineStep.Written(mapper);
            if (written.Any(column => needed.Contains(column.Name)))
            {
                ExactSteps.Require(step, mapper, written);
                needed.ExceptWith(written.Select(column => column.Name));
                needed.UnionWith(mapper.GetDependencies(written).Select(column => column.Name));
                steps.Insert(0, step);
            }
        }

        var input = new DataViewSchema.Builder();
        input.AddColumns(inputSchema.Where(column => !column.IsHidden && needed.Contains(column.Name)));
        return new NeededSteps(steps, input.ToSchema());
    }

    // These only ever add columns. Any other step might change a column in place, and no schema would show it.
    private static bool IsPlainStockStep(ITransformer step) => step.IsRowToRowMapper
        && step is not IEnumerable<ITransformer>
        && step.GetType().Namespace?.StartsWith("Microsoft.ML", StringComparison.Ordinal) == true;
}
