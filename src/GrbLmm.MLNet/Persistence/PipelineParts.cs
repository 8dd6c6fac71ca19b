using System.Runtime.CompilerServices;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Persistence;

/// <summary>A fresh or loaded pipeline, cut at its last GrbLmm step.</summary>
internal sealed class PipelineParts
{
    // Decoding a million groups takes a second, so a loaded step is decoded once.
    private static readonly ConditionalWeakTable<ITransformer, GrbLmmModelParameters> Decoded = [];

    private readonly List<(ITransformer Step, TransformerScope Scope)> _steps;
    private readonly int _position;

    private PipelineParts(List<(ITransformer, TransformerScope)> steps, int position) => (_steps, _position) = (steps, position);

    /// <summary>The steps before ours, flattened, with their scopes. It may be empty.</summary>
    public TransformerChain<ITransformer> Before => Chain(_steps[.._position]);

    /// <summary>Our step: a <see cref="GrbLmmTransformer"/>, or the stock chain that one was loaded as.</summary>
    public ITransformer Step => _steps[_position].Step;

    /// <summary>The steps after ours, flattened, with their scopes. It may be empty.</summary>
    public TransformerChain<ITransformer> After => Chain(_steps[(_position + 1)..]);

    public GrbLmmModelParameters Parameters => (Step as GrbLmmTransformer)?.Model ?? Decoded.GetValue(Step, SavedStep.Read);

    public static PipelineParts Of(ITransformer model) => TryFind(model) ?? throw new ArgumentException(
        "The model has no GrbLmm step. Pass the whole pipeline that a GrbLmm trainer's Fit or ml.Model.Load returned.", nameof(model));

    public static PipelineParts? TryFind(ITransformer model)
    {
        ArgumentNullException.ThrowIfNull(model);
        List<(ITransformer Step, TransformerScope Scope)> steps = [.. Flatten(model, TransformerScope.Everything)];
        int position = steps.FindLastIndex(entry => IsOurs(entry.Step));
        return position < 0 ? null : new PipelineParts(steps, position);
    }

    /// <summary>The whole pipeline with another transformer in our step's place.</summary>
    public TransformerChain<ITransformer> With(ITransformer step) =>
        Chain([.. _steps[.._position], (step, _steps[_position].Scope), .. _steps[(_position + 1)..]]);

    private static bool IsOurs(ITransformer step) => step is GrbLmmTransformer || SavedStep.Matches(step);

    private static TransformerChain<ITransformer> Chain(List<(ITransformer Step, TransformerScope Scope)> steps) =>
        new(steps.Select(entry => entry.Step), steps.Select(entry => entry.Scope));

    private static IEnumerable<(ITransformer, TransformerScope)> Flatten(ITransformer model, TransformerScope scope) =>
        model is IEnumerable<ITransformer> chain && !IsOurs(model)
            ? chain.SelectMany(step => Flatten(step, scope & ScopeOf(step, model)))
            : [(model, scope)];

    // A chain is generic in its last step and has no public interface for scopes. These are the types of every loaded
    // chain and of a fresh one that ends with us; the steps of any other count as always applied.
    private static TransformerScope ScopeOf(ITransformer step, ITransformer chain) => chain switch
    {
        TransformerChain<ITransformer> loaded => ScopeOf(step, loaded.GetModelFor),
        TransformerChain<GrbLmmTransformer> fresh => ScopeOf(step, fresh.GetModelFor),
        TransformerChain<TransformerChain<GrbLmmTransformer>> nested => ScopeOf(step, nested.GetModelFor),
        _ => TransformerScope.Everything,
    };

    private static TransformerScope ScopeOf(ITransformer step, Func<TransformerScope, TransformerChain<ITransformer>> filter)
    {
        TransformerScope[] scopes = [TransformerScope.Training, TransformerScope.Testing, TransformerScope.Scoring];
        return scopes.Where(scope => filter(scope).Contains(step)).Aggregate(TransformerScope.None, (all, scope) => all | scope);
    }
}
