using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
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
    /// takes the last. Null goes on until the risk stops improving, for at most 10,000.
    /// </summary>
    public int? NumberOfIterations { get; set; }

    /// <summary>Stops at the earliest iteration within one standard error of the best cross-validated one, for a sparser model.</summary>
    public bool UseOneStandardErrorRule { get; set; }

    /// <summary>Features that are in the model whatever the selection finds, and are not shrunk.</summary>
    public IReadOnlyList<string>? AlwaysIncludedFeatures { get; set; }

    /// <summary>Whether the random effects are kept from taking up what the features can explain. Switch it off only to study it.</summary>
    public bool CorrectRandomEffects { get; set; } = true;

    /// <summary>
    /// By random effect ("(Intercept)" or a slope column), the group-constant features that it is kept uncorrelated with.
    /// An effect that is not listed keeps its default: all of them for the intercept, none for a slope.
    /// </summary>
    public IReadOnlyDictionary<string, IReadOnlyList<string>>? CorrectionSets { get; set; }

    internal override GrbLmmOptionsBase CheckedCopy()
    {
        var copy = (GrbLmmBoostingOptions)base.CheckedCopy();
        OptionCheck.Require(LearningRate is > 0 and <= 1, nameof(LearningRate), LearningRate, "above 0 and at most 1");
        OptionCheck.Require(Enum.IsDefined(Stopping), nameof(Stopping), Stopping, $"a member of {nameof(GrbLmmStopping)}");
        OptionCheck.Require(NumberOfIterations is null or (>= 0 and <= MostIterations), nameof(NumberOfIterations), NumberOfIterations, "from 0 to 10,000,000, or null");
        OptionCheck.Require(
            !UseOneStandardErrorRule || Stopping is GrbLmmStopping.CrossValidation or GrbLmmStopping.HeldOutLikelihood,
            nameof(Stopping),
            Stopping,
            $"one that has folds, since {nameof(UseOneStandardErrorRule)} is set");
        copy.AlwaysIncludedFeatures = OptionCheck.Names(AlwaysIncludedFeatures, nameof(AlwaysIncludedFeatures));
        copy.CorrectionSets = CorrectionSets?.ToDictionary(set => set.Key, set => OptionCheck.Names(set.Value, nameof(CorrectionSets)));
        foreach (string effect in CorrectionSets?.Keys ?? [])
        {
            OptionCheck.Require(CorrectRandomEffects, nameof(CorrectRandomEffects), false, $"true, since there are {nameof(CorrectionSets)}");
            OptionCheck.Require(EffectNames.Contains(effect), nameof(CorrectionSets), effect, $"keyed by the random effects ({string.Join(", ", EffectNames)})");
        }

        return copy;
    }

    /// <summary>The engine's settings for these options.</summary>
    internal virtual FitSettings ToSettings(ModelColumns columns, FitMonitor monitor) => new()
    {
        Names = new DataNames(columns.Label, columns.Group.Name, [.. columns.FeatureNames, .. columns.Slopes]),
        RandomIntercept = RandomIntercept,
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
        Forced = FeatureSlots.Find(columns, AlwaysIncludedFeatures ?? [], nameof(AlwaysIncludedFeatures)),
        Correction = new CorrectionPlan(
            CorrectRandomEffects,
            CorrectionSets?.ToDictionary(set => Array.IndexOf(EffectNames, set.Key), set => FeatureSlots.Find(columns, set.Value, nameof(CorrectionSets)))),
        Workers = monitor.Workers,
        Reached = iteration => monitor.Report(GrbLmmStage.Boosting, iteration, NumberOfIterations),
    };

    private string[] EffectNames => RandomIntercept ? [GrbLmmModelParameters.InterceptName, .. RandomSlopeColumnNames ?? []] : [.. RandomSlopeColumnNames ?? []];
}
