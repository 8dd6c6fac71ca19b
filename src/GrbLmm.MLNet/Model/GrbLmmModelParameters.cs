using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet;

/// <summary>
/// A fitted mixed model, link(E y) = β₀ + x'β plus z'γᵢ for each random term, in double precision and on the scale of
/// the columns that the trainer was given. It never changes, and is safe to share between threads.
/// </summary>
public sealed partial class GrbLmmModelParameters
{
    internal const string InterceptName = "(Intercept)";

    internal GrbLmmModelParameters(
        MixedModel model,
        ModelColumns columns,
        ScoringOptions scoring,
        VectorDataViewType? featureType = null,
        ITransformer? externalFixedPart = null)
    {
        if (scoring.IntervalLevel is not null && model.LabelFamily.LinkKind == LinkKind.Logit)
        {
            throw new NotSupportedException(
                "A binomial model has no prediction intervals: its probability says all there is about a new label.");
        }

        (MixedModel, Columns, Scoring, ExternalFixedPart) = (model, columns, scoring, externalFixedPart);
        int featureCount = columns.FeatureNames.Count;
        FeatureType = featureType ?? new VectorDataViewType(NumberDataViewType.Single, featureCount);
        Variables = [.. Enumerable.Range(0, featureCount), .. model.Fixed.AddedSlopes];
        FeatureNames = [.. Variables.Select(VariableName)];
        Coefficients = ByFeature(model.Fixed.Coefficients);
        HashSet<int> smooth = [.. model.Fixed.SmoothTerms.Select(term => term.Feature)];
        SelectedVariables =
            [.. Variables.Where(variable => model.Fixed.Coefficients[variable] != 0 || smooth.Contains(variable))];
        SelectedFeatures = [.. SelectedVariables.Select(VariableName)];
        SmoothFeatures = [.. smooth.Order().Select(VariableName)];
        GroupConstantFeatures = [.. Variables.Intersect(model.Fixed.GroupConstant).Select(VariableName)];
        SelectionFrequencies = model.Training.SelectionFrequencies.Length == 0
            ? []
            : ByFeature(model.Training.SelectionFrequencies);
        Terms =
            [.. model.Terms.Zip(columns.Terms, (term, itsColumns) => new GrbLmmTermParameters(this, term, itsColumns))];
        Risk = Array.AsReadOnly(model.Training.Risk);
        FoldRisks = [.. model.Training.FoldRisks.Select(Array.AsReadOnly)];
        Warnings = [.. model.Warnings.Select(warning => new GrbLmmWarning(warning.Code, warning.Message))];
    }

    /// <summary>The distribution assumed for the label.</summary>
    public GrbLmmFamily Family => (GrbLmmFamily)MixedModel.Family;

    /// <summary>β₀.</summary>
    public double Intercept => MixedModel.Fixed.Intercept;

    /// <summary>The feature vector's slots, followed by each random-slope variable that no feature repeats.</summary>
    public IReadOnlyList<string> FeatureNames { get; }

    /// <summary>β, in the order of <see cref="FeatureNames"/>; 0 for a feature that was never selected.</summary>
    public IReadOnlyList<double> Coefficients { get; }

    /// <summary>The names of the features that have a coefficient or a smooth term.</summary>
    public IReadOnlyList<string> SelectedFeatures { get; }

    /// <summary>The names of the features whose effect bends; <see cref="PartialEffect"/> gives its shape.</summary>
    public IReadOnlyList<string> SmoothFeatures { get; }

    /// <summary>The names of the features that differ between groups but never within one.</summary>
    public IReadOnlyList<string> GroupConstantFeatures { get; }

    /// <summary>
    /// The share of half-samples that selected each of <see cref="FeatureNames"/>. Empty without stability selection.
    /// </summary>
    public IReadOnlyList<double> SelectionFrequencies { get; }

    /// <summary>Whether another model, such as trees, adds its score to the fixed part.</summary>
    public bool HasExternalFixedPart => ExternalFixedPart is not null;

    /// <summary>The random terms, in the order in which they were given.</summary>
    public IReadOnlyList<GrbLmmTermParameters> Terms { get; }

    /// <summary>Of the first term: "(Intercept)" if it has one, then the random-slope columns.</summary>
    public IReadOnlyList<string> RandomEffectNames => Terms[0].EffectNames;

    /// <summary>The first term's γᵢ by group id, in the order of <see cref="RandomEffectNames"/>.</summary>
    public IReadOnlyDictionary<string, IReadOnlyList<double>> RandomEffects => Terms[0].RandomEffects;

    /// <summary>The rows of the first term's Q, in the order of <see cref="RandomEffectNames"/>.</summary>
    public IReadOnlyList<IReadOnlyList<double>> Covariance => Terms[0].Covariance;

    /// <summary>σ², the noise variance of a row of weight 1. It is 1 outside the Gaussian family.</summary>
    public double ResidualVariance => MixedModel.ResidualVariance;

    /// <summary>θ of a negative binomial model, or a gamma model's shape: more means less noise. Otherwise 1.</summary>
    public double Dispersion => MixedModel.Dispersion;

    /// <summary>The boosting iteration that this model stopped at; 0 is the start, before any selection.</summary>
    public int Iteration => MixedModel.Training.Iteration;

    /// <summary>
    /// The share of the selected coefficients' shrinkage that is undone, at every iteration of the path.
    /// </summary>
    public double Relaxation => MixedModel.Training.Relaxation;

    /// <summary>The last iteration of the coefficient path, which may run past <see cref="Iteration"/>.</summary>
    public int LastIteration => MixedModel.Training.Path.LastIteration;

    /// <summary>
    /// The stopping criterion by iteration, from 0; +∞ where an iteration could not win. Empty without a criterion.
    /// </summary>
    public IReadOnlyList<double> Risk { get; }

    /// <summary>Each cross-validation fold's risk by iteration. Empty without cross-validation.</summary>
    public IReadOnlyList<IReadOnlyList<double>> FoldRisks { get; }

    /// <summary>How many rows the model was trained on. Group updates do not change it.</summary>
    public long RowCount => MixedModel.Training.RowCount;

    /// <summary>How many groups of the first term the model knows.</summary>
    public int GroupCount => MixedModel.Random.Groups.Count;

    /// <summary>The marginal log-likelihood of the training rows.</summary>
    public double LogLikelihood => MixedModel.Training.LogLikelihood;

    /// <summary>The share of the variance left by the features that lies between groups (the adjusted ICC).</summary>
    public double IntraclassCorrelation => Shares.Intraclass;

    /// <summary>The share of the variance that the fixed part explains.</summary>
    public double MarginalRSquared => Shares.Marginal;

    /// <summary>The share of the variance that the fixed part and the groups explain together.</summary>
    public double ConditionalRSquared => Shares.Conditional;

    /// <summary>The coverage of the <c>Lower</c> and <c>Upper</c> columns, or null if there are none.</summary>
    public double? PredictionIntervalLevel => Scoring.IntervalLevel;

    /// <summary>What the fit, or a later group update, has to warn of.</summary>
    public IReadOnlyList<GrbLmmWarning> Warnings { get; }

    internal MixedModel MixedModel { get; }

    internal ModelColumns Columns { get; }

    internal ScoringOptions Scoring { get; }

    internal VectorDataViewType FeatureType { get; }

    internal ITransformer? ExternalFixedPart { get; }

    internal UpdateRecord Updates { get; init; }

    internal VarianceShares Shares => VarianceShares.Of(MixedModel, Updates);

    /// <summary>Whether the score is the log-odds of a yes/no label. Otherwise it is the label's mean.</summary>
    internal bool IsClassifier => Family == GrbLmmFamily.Binomial && Columns.Trials is null;

    /// <summary>Whether unseen groups' predictions are averaged over γ, and so differ from those at γ = 0.</summary>
    internal bool AveragesOverGroups => Scoring.AverageOverGroups && Family != GrbLmmFamily.Gaussian;

    /// <summary>Whether no iteration changed the risk, as when every feature is in the model from the start.</summary>
    internal bool HadNothingToSelect => Iteration == 0
        && Risk is [double first, _, ..]
        && double.IsFinite(first)
        && Risk.All(risk => risk == first);

    /// <summary>Whether boosting stayed at its start, so that there is no path and no stop to explain.</summary>
    internal bool TookNoStep => HadNothingToSelect || (LastIteration == 0 && Risk.Count <= 1);

    /// <summary>For each of <see cref="FeatureNames"/>, its index among the engine's variables.</summary>
    internal int[] Variables { get; }

    internal int[] SelectedVariables { get; }

    /// <summary>β₀ after an iteration of the path.</summary>
    /// <param name="iteration">From 0 to <see cref="LastIteration"/>.</param>
    public double InterceptAt(int iteration) => MixedModel.Training.Path.Intercepts[OnPath(iteration)];

    /// <summary>β after an iteration of the path, in the order of <see cref="FeatureNames"/>.</summary>
    /// <param name="iteration">From 0 to <see cref="LastIteration"/>.</param>
    public IReadOnlyList<double> CoefficientsAt(int iteration) =>
        ByFeature(MixedModel.Training.Path.CoefficientsAt(OnPath(iteration), MixedModel.Fixed.Coefficients.Length));

    /// <summary>
    /// What a feature adds to the linear predictor at a value, compared with its training mean, smooth term included.
    /// </summary>
    /// <param name="featureName">One of <see cref="FeatureNames"/>.</param>
    /// <param name="value">The feature's value.</param>
    public double PartialEffect(string featureName, double value)
    {
        int variable = Variables.FirstOrDefault(candidate => VariableName(candidate) == featureName, -1);
        if (variable < 0)
        {
            throw new ArgumentException(
                $"The model has no feature '{featureName}'. FeatureNames lists those it has.", nameof(featureName));
        }

        return MixedModel.Fixed.EffectAt(variable, value);
    }

    /// <summary>The first term's <see cref="GrbLmmTermParameters.GetRandomEffectsView"/>.</summary>
    public IDataView GetRandomEffectsView() => Terms[0].GetRandomEffectsView();

    /// <summary>
    /// A row per iteration for the intercept and for each feature that the path ever selects: <c>Iteration</c> (Int32),
    /// <c>Feature</c> (text) and <c>Coefficient</c> (Double).
    /// </summary>
    public IDataView GetCoefficientPathView() => ParameterViews.CoefficientPath(this);

    /// <summary>
    /// The model as text, laid out like lme4's summary. It has no p-values, which do not hold after selection.
    /// </summary>
    public string Summary() => ModelSummary.Write(this);

    internal string VariableName(int variable) =>
        variable < Columns.FeatureNames.Count
            ? Columns.FeatureNames[variable]
            : Columns.Slopes[variable - Columns.FeatureNames.Count];

    internal GrbLmmModelParameters With(
        MixedModel? model = null, ScoringOptions? scoring = null, UpdateRecord? updates = null) =>
        new(model ?? MixedModel, Columns, scoring ?? Scoring, FeatureType, ExternalFixedPart)
        {
            Updates = updates ?? Updates,
        };

    private IReadOnlyList<double> ByFeature(double[] byVariable) =>
        [.. Variables.Select(variable => byVariable[variable])];

    private int OnPath(int iteration) => iteration >= 0 && iteration <= LastIteration
        ? iteration
        : throw new ArgumentOutOfRangeException(
            nameof(iteration), iteration, $"The path runs from iteration 0 to {LastIteration}.");
}
