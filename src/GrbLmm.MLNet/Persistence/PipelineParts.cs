using System.Runtime.CompilerServices;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Persistence;

/// <summary>A fresh or loaded pipeline, cut at its last GrbLmm step.</summary>
internal sealed class PipelineParts
{
    // Decoding a million groups takes a second, so a loaded step is decoded once.
    private static readonly ConditionalWeakTable<ITransformer, GrbLmmModelParameters> Decoded = [];

    private readonly List<PipelineStep> _steps;
    private readonly int _position;

    private PipelineParts(List<PipelineStep> steps, int position) => (_steps, _position) = (steps, position);

    /// <summary>The steps before ours, flattened, with their scopes. It may be empty.</summary>
    public TransformerChain<ITransformer> Before => Chain(_steps[.._position]);

    /// <summary>Our step: a <see cref="GrbLmmTransformer"/>, or the stock chain that one was loaded as.</summary>
    public ITransformer Step => _steps[_position].Transformer;

    /// <summary>The steps after ours, flattened, with their scopes. It may be empty.</summary>
    public TransformerChain<ITransformer> After => Chain(_steps[(_position + 1)..]);

    public GrbLmmModelParameters Parameters =>
        (Step as GrbLmmTransformer)?.Model ?? Decoded.GetValue(Step, SavedStep.Read);

    public static PipelineParts Of(ITransformer model) => TryFind(model) ?? throw new ArgumentException(
        "The model has no GrbLmm step. Pass the whole pipeline that a GrbLmm trainer's Fit or ml.Model.Load returned.",
        nameof(model));

    public static PipelineParts? TryFind(ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(model);
        List<PipelineStep> steps = PipelineStep.Flatten(model);
        int position = steps.FindLastIndex(step => step.IsOurs);
        return position < 0 ? null : new PipelineParts(steps, position);
    }

    /// <summary>The whole pipeline with another transformer in our step's place.</summary>
    public TransformerChain<ITransformer> With(ITransformer step) =>
        Chain([.. _steps[.._position], new(step, _steps[_position].Scope), .. _steps[(_position + 1)..]]);

    private static TransformerChain<ITransformer> Chain(List<PipelineStep> steps) =>
        new(steps.Select(step => step.Transformer), steps.Select(step => step.Scope));
}
