using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

public sealed partial class GrbLmmTreesTrainer
{
    /// <summary>The options of <see cref="GrbLmmTreesTrainer"/>.</summary>
    public sealed class Options : GrbLmmOptionsBase
    {
        /// <summary>Creates the default options. They have 3 folds, since each costs a fit of the estimator in every round.</summary>
        public Options() => NumberOfFolds = 3;

        /// <summary>
        /// The most rounds of alternating. The held-out likelihood chooses among them, and ends them early once it
        /// stops improving. The estimator is fitted once per fold and round, and once more to all rows.
        /// </summary>
        public int MaximumNumberOfRounds { get; set; } = 2;

        /// <summary>The coverage, such as 0.95, of a prediction interval in the columns <c>Lower</c> and <c>Upper</c>. Null adds none.</summary>
        public double? PredictionIntervalLevel { get; set; }

        internal ScoringOptions Scoring => new() { IntervalLevel = PredictionIntervalLevel };

        internal override Options CheckedCopy()
        {
            OptionCheck.Require(MaximumNumberOfRounds >= 1, nameof(MaximumNumberOfRounds), MaximumNumberOfRounds, "at least 1");
            OptionCheck.IntervalLevel(PredictionIntervalLevel);
            return (Options)base.CheckedCopy();
        }
    }
}
