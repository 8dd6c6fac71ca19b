using GrbLmm.MLNet.Formulas;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Persistence;

/// <summary>One step of a flattened pipeline, and when it applies.</summary>
internal readonly record struct PipelineStep(ITransformer Transformer, TransformerScope Scope)
{
    private static readonly TransformerScope[] SingleScopes =
        [TransformerScope.Training, TransformerScope.Testing, TransformerScope.Scoring];

    /// <summary>Whether it is a <see cref="GrbLmmTransformer"/>, or the stock chain that one was loaded as.</summary>
    public bool IsOurs => Transformer is GrbLmmTransformer || SavedStep.Matches(Transformer);

    /// <summary>The steps of a pipeline and of the chains in it. A step of ours stays whole.</summary>
    public static List<PipelineStep> Flatten(ITransformer model) =>
        [.. new PipelineStep(model, TransformerScope.Everything).Leaves()];

    /// <summary>
    /// The columns that a step writes. Writing to a name hides the old column, so the name occurs once more.
    /// </summary>
    public static DataViewSchema.Column[] Written(IRowToRowMapper mapper)
    {
        ILookup<string, DataViewSchema.Column> before = mapper.InputSchema.ToLookup(column => column.Name);
        return [.. mapper.OutputSchema.GroupBy(column => column.Name)
            .Where(same => same.Count() > before[same.Key].Count())
            .Select(same => mapper.OutputSchema[same.Key])];
    }

    private IEnumerable<PipelineStep> Leaves()
    {
        if (SavedDesign.Restore(Transformer) is { } design)
        {
            return [this with { Transformer = design }];
        }

        if (Transformer is not IEnumerable<ITransformer> chain || IsOurs)
        {
            return [this];
        }

        TransformerScope outer = Scope;
        return chain.Zip(ScopesOf(chain), (step, scope) => new PipelineStep(step, outer & scope))
            .SelectMany(step => step.Leaves());
    }

    // A chain does not list its scopes, but it can list the steps of each.
    private static TransformerScope[] ScopesOf(IEnumerable<ITransformer> chain)
    {
        ITransformer[] steps = [.. chain];
        var scopes = new TransformerScope[steps.Length];
        foreach (TransformerScope scope in SingleScopes)
        {
            int position = -1;
            foreach (ITransformer step in StepsIn(chain, scope))
            {
                position = Array.IndexOf(steps, step, position + 1);
                scopes[position] |= scope;
            }
        }

        return scopes;
    }

    // The method is public, but its class is generic in the last step and no interface declares it.
    private static IEnumerable<ITransformer> StepsIn(IEnumerable<ITransformer> chain, TransformerScope scope) =>
        chain.GetType().GetMethod(nameof(TransformerChain<>.GetModelFor), [typeof(TransformerScope)])
            ?.Invoke(chain, [scope]) as IEnumerable<ITransformer> ?? chain;
}
