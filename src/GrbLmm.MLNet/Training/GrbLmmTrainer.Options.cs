using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Stopping;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Terms;
using GrbLmm.MLNet.Training;
using Microsoft.ML;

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

        /// <summary>Whether the one-hot features that ML.NET has annotated, up to 128 levels each, count as <see cref="CategoricalFeatures"/>.</summary>
        public bool DetectCategoricalFeatures { get; set; } = true;

        internal ScoringOptions Scoring => new() { IntervalLevel = PredictionIntervalLevel };

        internal override Options CheckedCopy()
        {
            OptionCheck.Require(Enum.IsDefined(Rule), nameof(Rule), Rule, $"a member of {nameof(GrbLmmRule)}");
            OptionCheck.IntervalLevel(PredictionIntervalLevel);
            StabilitySelection?.Check();
            var copy = (Options)base.CheckedCopy();
            copy.SmoothFeatures = OptionCheck.Names(SmoothFeatures, nameof(SmoothFeatures));
            copy.CategoricalFeatures = OptionCheck.Names(CategoricalFeatures, nameof(CategoricalFeatures));
            return copy;
        }

        /// <summary>The settings for statistics that were gathered earlier, which hold neither splines nor annotations.</summary>
        internal override FitSettings ToSettings(ModelColumns columns, FitMonitor monitor)
        {
            OptionCheck.Require(
                SmoothFeatures is null or [], nameof(SmoothFeatures), string.Join(", ", SmoothFeatures ?? []), "empty when fitting from statistics, since splines need the rows");
            return ToSettings(columns, monitor, detectedCategories: []);
        }

        /// <summary>The settings for rows with the given feature column.</summary>
        internal FitSettings ToSettings(ModelColumns columns, FitMonitor monitor, DataViewSchema.Column features) =>
            ToSettings(columns, monitor, Categories.Annotated(features));

        internal FitSettings ToSettings(ModelColumns columns, FitMonitor monitor, int[][] detectedCategories)
        {
            FitSettings settings = base.ToSettings(columns, monitor);
            return settings with
            {
                Rule = Rule == GrbLmmRule.Published ? RuleKind.Published : RuleKind.Penalized,
                Stability = StabilitySelection is { } stability
                    ? new StabilitySelection((stability.NumberOfSamples + 1) / 2, stability.Threshold, stability.FeaturesPerSample)
                    : null,
                Blocks = Categories.Blocks(columns, CategoricalFeatures ?? [], DetectCategoricalFeatures ? detectedCategories : [], settings.Forced),
            };
        }

        internal int[] SmoothSlots(ModelColumns columns) => FeatureSlots.Find(columns, SmoothFeatures ?? [], nameof(SmoothFeatures));
    }
}
