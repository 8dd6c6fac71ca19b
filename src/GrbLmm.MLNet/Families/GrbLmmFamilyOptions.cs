using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

/// <summary>
/// The options of the trainers for labels that are not Gaussian. A row's weight multiplies its log-likelihood, as in
/// glmer. <see cref="GrbLmmStopping.CrossValidation"/> and <see cref="GrbLmmStopping.HeldOutLikelihood"/> both stop at
/// the greatest marginal likelihood of held-out groups, and <see cref="GrbLmmStopping.Aicc"/> is refused.
/// </summary>
public abstract class GrbLmmFamilyOptions : GrbLmmBoostingOptions
{
    private protected GrbLmmFamilyOptions()
    {
    }

    /// <inheritdoc cref="GrbLmmBoostingOptions.OffsetColumnName"/>
    public new string? OffsetColumnName { get => base.OffsetColumnName; set => base.OffsetColumnName = value; }

    /// <summary>
    /// Whether an unseen group's prediction is the mean over all groups, which is calibrated for new groups. By default
    /// it is that of a typical group, whose effects are 0, as in glmer.
    /// </summary>
    public bool AverageOverGroups { get; set; }

    internal override ScoringOptions Scoring => base.Scoring with { AverageOverGroups = AverageOverGroups };

    internal override GrbLmmFamilyOptions CheckedCopy()
    {
        OptionCheck.Require(
            Stopping != GrbLmmStopping.Aicc,
            nameof(Stopping),
            Stopping,
            "CrossValidation, HeldOutLikelihood or None, since AICc is defined for a Gaussian label only");
        return (GrbLmmFamilyOptions)base.CheckedCopy();
    }
}
