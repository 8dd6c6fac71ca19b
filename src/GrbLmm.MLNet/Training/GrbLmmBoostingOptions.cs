using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Published;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

/// <summary>
/// The options of the trainers that boost feature by feature. Features are named by their slot names, and the name
/// of a concatenated vector column, such as a one-hot encoded one, stands for all its slots.
/// </summary>
public abstract class GrbLmmBoostingOptions : GrbLmmOptionsBase
{
    internal const double DefaultLearningRate = 0.1;

    private const int MostIterations = 10_000_000;

    private protected GrbLmmBoostingOptions()
    {
    }

    /// <summary>ν, the share of each fit that is added to the model. Above 0, and at most 1.</summary>
    public double LearningRate { get; set; } = DefaultLearningRate;

    /// <summary>How the iteration to stop at is chosen.</summary>
    public GrbLmmStopping Stopping { get; set; }

    /// <summary>
    /// How many iterations to run. <see cref="Stopping"/> chooses among them, and <see cref="GrbLmmStopping.None"/>
    /// takes the last. Null goes on while there is something to gain, for at most 10,000.
    /// </summary>
    public int? NumberOfIterations { get; set; }

    /// <summary>
    /// The share, from 0 to 1, of the selected coefficients' shrinkage that is undone. Null lets cross-validation
    /// choose among 0, 0.5 and 1, and is otherwise 0. <see cref="GrbLmmRule.Published"/> has no use for it.
    /// </summary>
    public double? Relaxation { get; set; }

    /// <summary>
    /// Stops at the earliest iteration within one standard error of the best cross-validated one, for a sparser model.
    /// </summary>
    public bool UseOneStandardErrorRule { get; set; }

    /// <summary>Features that are in the model whatever the selection finds, and are not shrunk.</summary>
    public IReadOnlyList<string>? AlwaysIncludedFeatures { get; set; }

    /// <summary>
    /// Limits the model to the features that most half-samples of the groups select. Null lets all compete.
    /// </summary>
    public GrbLmmStabilitySelection? StabilitySelection { get; set; }

    /// <summary>
    /// The coverage, such as 0.95, of a prediction interval in the columns <c>Lower</c> and <c>Upper</c>. Null adds
    /// none. Binary and binomial labels have none.
    /// </summary>
    public double? PredictionIntervalLevel { get; set; }

    /// <summary>
    /// Features whose effect may bend. Each gets a P-spline that competes on equal terms with its straight line, and
    /// runs straight on beyond the training values. They cost one more pass over the data.
    /// </summary>
    public IReadOnlyList<string>? SmoothFeatures { get; set; }

    /// <summary>
    /// Encoded columns, such as a one-hot one, whose slots are selected together, with no advantage for having many.
    /// Name those that <see cref="DetectCategoricalFeatures"/> cannot find, as after a normaliser.
    /// </summary>
    public IReadOnlyList<string>? CategoricalFeatures { get; set; }

    /// <summary>
    /// Whether the one-hot features that ML.NET has annotated, up to 128 levels each, count as
    /// <see cref="CategoricalFeatures"/>.
    /// </summary>
    public bool DetectCategoricalFeatures { get; set; } = true;

    /// <summary>
    /// The optional <see cref="float"/> column that is added to the linear predictor as it is: the logarithm of the
    /// exposure for counts, log-odds for a binary label, a known part of a Gaussian one. Scoring needs it too.
    /// </summary>
    public string? OffsetColumnName { get; set; }

    /// <summary>
    /// Under <see cref="GrbLmmRule.Published"/>, whether the random effects are kept from taking up what the features
    /// can explain. Switch it off only to study it. The default rule needs no correction.
    /// </summary>
    public bool CorrectRandomEffects { get; set; } = true;

    /// <summary>
    /// Under <see cref="GrbLmmRule.Published"/>, by random effect ("(Intercept)" or a slope column), the group-constant
    /// features that it is kept uncorrelated with. An effect that is not listed keeps its default: all of them for the
    /// intercept, none for a slope.
    /// </summary>
    public IReadOnlyDictionary<string, IReadOnlyList<string>>? CorrectionSets { get; set; }

    /// <inheritdoc cref="FitSettings.AddsSlopes"/>
    internal bool AddSlopesToFixedPart { get; set; } = true;

    internal virtual ScoringOptions Scoring => new() { IntervalLevel = PredictionIntervalLevel };

    internal override GrbLmmBoostingOptions CheckedCopy()
    {
        var copy = (GrbLmmBoostingOptions)base.CheckedCopy();
        OptionCheck.Require(LearningRate is > 0 and <= 1, nameof(LearningRate), LearningRate, "above 0 and at most 1");
        OptionCheck.Require(
            Enum.IsDefined(Stopping), nameof(Stopping), Stopping, $"a member of {nameof(GrbLmmStopping)}");
        OptionCheck.Require(
            NumberOfIterations is null or (>= 0 and <= MostIterations),
            nameof(NumberOfIterations),
            NumberOfIterations,
            "from 0 to 10,000,000, or null");
        OptionCheck.Require(
            !UseOneStandardErrorRule || Stopping is GrbLmmStopping.CrossValidation or GrbLmmStopping.HeldOutLikelihood,
            nameof(Stopping),
            Stopping,
            $"one that has folds, since {nameof(UseOneStandardErrorRule)} is set");
        OptionCheck.Require(
            Relaxation is null or (>= 0 and <= 1), nameof(Relaxation), Relaxation, "from 0 to 1, or null");
        OptionCheck.IntervalLevel(PredictionIntervalLevel);
        OptionCheck.Require(
            OffsetColumnName != LabelColumnName,
            nameof(OffsetColumnName),
            OffsetColumnName,
            "a column other than the label");
        StabilitySelection?.Check();
        copy.SmoothFeatures = OptionCheck.Names(SmoothFeatures, nameof(SmoothFeatures));
        copy.CategoricalFeatures = OptionCheck.Names(CategoricalFeatures, nameof(CategoricalFeatures));
        copy.AlwaysIncludedFeatures = OptionCheck.Names(AlwaysIncludedFeatures, nameof(AlwaysIncludedFeatures));
        copy.CorrectionSets =
            CorrectionSets?.ToDictionary(set => set.Key, set => OptionCheck.Names(set.Value, nameof(CorrectionSets)));
        foreach (string effect in CorrectionSets?.Keys ?? [])
        {
            OptionCheck.Require(
                CorrectRandomEffects,
                nameof(CorrectRandomEffects),
                false,
                $"true, since there are {nameof(CorrectionSets)}");
            OptionCheck.Require(
                copy.EffectNames.Contains(effect),
                nameof(CorrectionSets),
                effect,
                $"keyed by the random effects ({string.Join(", ", copy.EffectNames)})");
        }

        return copy;
    }

    /// <summary>The engine's settings for these options.</summary>
    /// <param name="columns">The columns.</param>
    /// <param name="monitor">The fit's threads and progress.</param>
    /// <param name="detectedCategories">The slots of each category that an encoder has annotated.</param>
    internal virtual FitSettings ToSettings(
        ModelColumns columns, FitMonitor monitor, IEnumerable<int[]> detectedCategories) => new()
        {
            Names = new DataNames(columns.Label, columns.Terms[0].Name, [.. columns.FeatureNames, .. columns.Slopes])
            {
                Weight = columns.Weight,
                Trials = columns.Trials,
            },
            AddsSlopes = AddSlopesToFixedPart,
            Infers = true,
            LearningRate = LearningRate,
            Risk = Stopping switch
            {
                GrbLmmStopping.CrossValidation => RiskKind.HeldOutError,
                GrbLmmStopping.HeldOutLikelihood => RiskKind.HeldOutLikelihood,
                GrbLmmStopping.Aicc => RiskKind.Aicc,
                _ => RiskKind.None,
            },
            Iterations = NumberOfIterations,
            OneStandardError = UseOneStandardErrorRule,
            Relaxation = Relaxation,
            Forced = KeptSlots(columns),
            Blocks = Categories.Blocks(
            columns,
            CategoricalFeatures ?? [],
            DetectCategoricalFeatures ? detectedCategories : [],
            KeptSlots(columns)),
            Stability = StabilitySelection?.ToSettings(),
            Correction = new CorrectionPlan(CorrectRandomEffects, CorrectionSlots(columns)),
            Workers = monitor.Workers,
            Reached = iteration => monitor.Report(GrbLmmStage.Boosting, iteration, NumberOfIterations),
        };

    private int[] KeptSlots(ModelColumns columns) =>
        FeatureSlots.Find(columns, AlwaysIncludedFeatures ?? [], nameof(AlwaysIncludedFeatures));

    private Dictionary<int, int[]>? CorrectionSlots(ModelColumns columns) => CorrectionSets?.ToDictionary(
        set => Array.IndexOf(EffectNames, set.Key),
        set => FeatureSlots.Find(columns, set.Value, nameof(CorrectionSets)));

    private string[] EffectNames =>
        RandomIntercept
            ? [GrbLmmModelParameters.InterceptName, .. RandomSlopeColumnNames ?? []]
            : [.. RandomSlopeColumnNames ?? []];
}
