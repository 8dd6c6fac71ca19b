using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

public sealed partial class GrbLmmTreesTrainer
{
    /// <summary>
    /// The options of <see cref="GrbLmmTreesTrainer"/>. Those of boosting, such as kept, smooth and categorical
    /// features, are for the linear part.
    /// </summary>
    public sealed class Options : GrbLmmBoostingOptions
    {
        /// <summary>
        /// Creates the default options. They have 3 folds, since each costs a fit of the estimator in every round.
        /// </summary>
        public Options() => NumberOfFolds = 3;

        /// <summary>
        /// The label's distribution. A <see cref="GrbLmmFamily.Binomial"/> label is <see cref="bool"/>, unless there is
        /// a <see cref="TrialsColumnName"/>. The fixed part is a regression estimator for every family.
        /// </summary>
        public GrbLmmFamily Family { get; set; }

        /// <summary>
        /// For a binomial label that counts successes, the <see cref="float"/> column with the number of trials.
        /// </summary>
        public string? TrialsColumnName { get; set; }

        /// <inheritdoc cref="GrbLmmFamilyOptions.AverageOverGroups"/>
        public bool AverageOverGroups { get; set; }

        /// <summary>
        /// The most rounds, in each of which the estimator is fitted once per fold. A round follows another only if the
        /// working labels have moved enough to matter, and is kept only if it raises the held-out likelihood.
        /// </summary>
        public int MaximumNumberOfRounds { get; set; } = 2;

        // This is declared here too, since released programs name it on this class.

        /// <inheritdoc cref="GrbLmmBoostingOptions.PredictionIntervalLevel"/>
        public new double? PredictionIntervalLevel
        {
            get => base.PredictionIntervalLevel;
            set => base.PredictionIntervalLevel = value;
        }

        internal override ScoringOptions Scoring =>
            base.Scoring with { AverageOverGroups = AverageOverGroups && Family != GrbLmmFamily.Gaussian };

        /// <summary>A copy for a <see cref="bool"/> label.</summary>
        internal Options ForClassifier()
        {
            const string Unset = "left unset for a Boolean label";
            OptionCheck.Require(
                Family is GrbLmmFamily.Gaussian or GrbLmmFamily.Binomial, nameof(Family), Family, Unset);
            OptionCheck.Require(TrialsColumnName is null, nameof(TrialsColumnName), TrialsColumnName, Unset);
            var copy = (Options)MemberwiseClone();
            copy.Family = GrbLmmFamily.Binomial;
            return copy;
        }

        internal override Options CheckedCopy()
        {
            OptionCheck.Require(
                MaximumNumberOfRounds >= 1, nameof(MaximumNumberOfRounds), MaximumNumberOfRounds, "at least 1");
            OptionCheck.Require(Enum.IsDefined(Family), nameof(Family), Family, $"a member of {nameof(GrbLmmFamily)}");
            OptionCheck.Require(
                Family == GrbLmmFamily.Gaussian || Stopping != GrbLmmStopping.Aicc,
                nameof(Stopping),
                Stopping,
                "CrossValidation, HeldOutLikelihood or None, since AICc is defined for a Gaussian label only");
            if (TrialsColumnName is { } trials)
            {
                OptionCheck.Name(trials, nameof(TrialsColumnName));
                OptionCheck.Require(
                    trials != LabelColumnName, nameof(TrialsColumnName), trials, "a column other than the label");
                OptionCheck.Require(
                    Family == GrbLmmFamily.Binomial, nameof(Family), Family, "Binomial, since there are trials");
            }

            return (Options)base.CheckedCopy();
        }
    }
}
