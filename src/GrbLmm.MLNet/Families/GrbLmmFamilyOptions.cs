using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

/// <summary>
/// The options of the trainers for binary and count labels. A row's weight multiplies its log-likelihood, as in glmer.
/// <see cref="GrbLmmStopping.CrossValidation"/> and <see cref="GrbLmmStopping.HeldOutLikelihood"/> both stop at the least
/// marginal deviance of held-out groups, and <see cref="GrbLmmStopping.Aicc"/> is refused.
/// </summary>
public abstract class GrbLmmFamilyOptions : GrbLmmBoostingOptions
{
    private protected GrbLmmFamilyOptions()
    {
    }

    /// <summary>
    /// The optional <see cref="float"/> column that is added to the linear predictor as it is: the logarithm of the
    /// exposure for counts, log-odds for a binary label. Scoring needs it too.
    /// </summary>
    public string? OffsetColumnName { get; set; }

    /// <summary>
    /// Whether an unseen group's prediction is the mean over all groups, which is calibrated for new groups. By default
    /// it is that of a typical group, whose effects are 0, as in glmer.
    /// </summary>
    public bool AverageOverGroups { get; set; }

    internal ScoringOptions Scoring => new() { AverageOverGroups = AverageOverGroups };

    internal override GrbLmmFamilyOptions CheckedCopy()
    {
        OptionCheck.Require(
            Stopping != GrbLmmStopping.Aicc, nameof(Stopping), Stopping, "CrossValidation, HeldOutLikelihood or None, since AICc is defined for a Gaussian label only");
        OptionCheck.Require(OffsetColumnName is null || OffsetColumnName != LabelColumnName, nameof(OffsetColumnName), OffsetColumnName, "a column other than the label");
        return (GrbLmmFamilyOptions)base.CheckedCopy();
    }

    internal override FitSettings ToSettings(ModelColumns columns, FitMonitor monitor)
    {
        FitSettings settings = base.ToSettings(columns, monitor);
        return settings.Risk == RiskKind.None ? settings : settings with { Risk = RiskKind.HeldOutDeviance };
    }
}
