using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Conformance;

/// <summary>
/// One way of setting up an estimator of ours, with "Features" as its features and "Group" as its group.
/// </summary>
/// <param name="label">The label column that it reads.</param>
/// <param name="create">Makes the estimator alone, with no step before it.</param>
internal sealed class EstimatorCase(string label, Func<MLContext, IEstimator<ITransformer>> create)
{
    private ITransformer _fitted;
    private ITransformer _loaded;

    public string Label => label;

    /// <summary>Its slope, weight and offset columns.</summary>
    public string[] AlsoReads { get; init; } = [];

    /// <summary>Whether its zip needs Microsoft.ML.FastTree to load.</summary>
    public bool NeedsFastTree { get; init; }

    /// <summary>The estimator fitted to <see cref="Sample.Training"/>, shared by the tests.</summary>
    public ITransformer Fitted => LazyInitializer.EnsureInitialized(ref _fitted, () => Create().Fit(Sample.Training));

    public ITransformer Loaded =>
        LazyInitializer.EnsureInitialized(ref _loaded, () => Scoring.HandBuilt.Reloaded(Fitted));

    /// <summary>A new estimator, by default on a new context, so that equal data gives an equal model.</summary>
    public IEstimator<ITransformer> Create(MLContext ml = null) => create(ml ?? new MLContext(seed: 1));
}
