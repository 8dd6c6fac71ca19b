using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet;

public sealed partial class GrbLmmTrainer
{
    /// <summary>The options of <see cref="GrbLmmTrainer"/>.</summary>
    public sealed class Options : GrbLmmBoostingOptions
    {
        /// <summary>The boosting algorithm.</summary>
        public GrbLmmRule Rule { get; set; }

        // These are declared here too, since released programs name them on this class.

        /// <inheritdoc cref="GrbLmmBoostingOptions.StabilitySelection"/>
        public new GrbLmmStabilitySelection? StabilitySelection
        {
            get => base.StabilitySelection;
            set => base.StabilitySelection = value;
        }

        /// <inheritdoc cref="GrbLmmBoostingOptions.PredictionIntervalLevel"/>
        public new double? PredictionIntervalLevel
        {
            get => base.PredictionIntervalLevel;
            set => base.PredictionIntervalLevel = value;
        }

        /// <inheritdoc cref="GrbLmmBoostingOptions.SmoothFeatures"/>
        public new IReadOnlyList<string>? SmoothFeatures
        {
            get => base.SmoothFeatures;
            set => base.SmoothFeatures = value;
        }

        /// <inheritdoc cref="GrbLmmBoostingOptions.CategoricalFeatures"/>
        public new IReadOnlyList<string>? CategoricalFeatures
        {
            get => base.CategoricalFeatures;
            set => base.CategoricalFeatures = value;
        }

        /// <inheritdoc cref="GrbLmmBoostingOptions.DetectCategoricalFeatures"/>
        public new bool DetectCategoricalFeatures
        {
            get => base.DetectCategoricalFeatures;
            set => base.DetectCategoricalFeatures = value;
        }

        internal override Options CheckedCopy()
        {
            OptionCheck.Require(Enum.IsDefined(Rule), nameof(Rule), Rule, $"a member of {nameof(GrbLmmRule)}");
            OptionCheck.Require(
                Rule != GrbLmmRule.Published || RandomTerms is not { Count: > 1 },
                nameof(Rule),
                Rule,
                $"{nameof(GrbLmmRule.Penalized)} with several {nameof(RandomTerms)}, "
                    + "since the published rule is defined for one");
            return (Options)base.CheckedCopy();
        }

        internal override FitSettings ToSettings(
            ModelColumns columns, FitMonitor monitor, IEnumerable<int[]> detectedCategories) =>
            base.ToSettings(columns, monitor, detectedCategories) with
            {
                Rule = Rule == GrbLmmRule.Published ? RuleKind.Published : RuleKind.Penalized,
            };
    }
}
