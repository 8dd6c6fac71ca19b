using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Stopping;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

public sealed partial class GrbLmmTrainer
{
    /// <summary>The options of <see cref="GrbLmmTrainer"/>.</summary>
    public sealed class Options : GrbLmmBoostingOptions
    {
        /// <summary>How the random effects and the variances are updated.</summary>
        public GrbLmmRule Rule { get; set; }

        /// <summary>Limits the model to the features that most half-samples of the groups select. Null lets all compete.</summary>
        public GrbLmmStabilitySelection? StabilitySelection { get; set; }

        /// <summary>The coverage, such as 0.95, of a prediction interval in the columns <c>Lower</c> and <c>Upper</c>. Null adds none.</summary>
        public double? PredictionIntervalLevel { get; set; }

        internal ScoringOptions Scoring => new() { IntervalLevel = PredictionIntervalLevel };

        internal override Options CheckedCopy()
        {
            OptionCheck.Require(Enum.IsDefined(Rule), nameof(Rule), Rule, $"a member of {nameof(GrbLmmRule)}");
            OptionCheck.IntervalLevel(PredictionIntervalLevel);
            StabilitySelection?.Check();
            return (Options)base.CheckedCopy();
        }

        internal override FitSettings ToSettings(ModelColumns columns, FitMonitor monitor) => base.ToSettings(columns, monitor) with
        {
            Rule = Rule == GrbLmmRule.Published ? RuleKind.Published : RuleKind.Penalized,
            Stability = StabilitySelection is { } stability
                ? new StabilitySelection((stability.NumberOfSamples + 1) / 2, stability.Threshold, stability.FeaturesPerSample)
                : null,
        };
    }
}
