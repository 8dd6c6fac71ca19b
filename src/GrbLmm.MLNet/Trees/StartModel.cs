using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet.Training;

namespace GrbLmm.MLNet.Trees;

/// <summary>
/// The quick additive fit that gives the first random effects. Alternating hardly moves an effect of a group-constant
/// feature out of the random effects once it is there, so this fit takes those out first, bends included.
/// </summary>
internal static class StartModel
{
    private const int MostSmoothFeatures = 16;

    public static MixedModel Fit(ModelTraining training, FitSettings settings)
    {
        settings = settings with { LearningRate = 0.5, Iterations = 200 };
        MixedModel linear = training.Fit(settings, []);
        HashSet<int> levels = [.. Categories.Annotated(training.Data.Schema[training.Columns.Features]).SelectMany(slots => slots)];
        int[] smooth = [.. linear.Fixed.GroupConstant.Where(variable => variable < training.Columns.FeatureNames.Count && !levels.Contains(variable)).Take(MostSmoothFeatures)];
        return smooth.Length == 0 ? linear : training.Fit(settings, smooth) with { Warnings = linear.Warnings };
    }
}
