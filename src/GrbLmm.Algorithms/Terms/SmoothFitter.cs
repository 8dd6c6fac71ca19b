using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Folding;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Terms;

/// <summary>
/// The statistics of widened rows → a model with smooth terms. While boosting finishes the real bends it also picks up
/// a little noise in every other deviation, so those that end no larger than noise are withdrawn, and the fit is repeated.
/// </summary>
internal static class SmoothFitter
{
    private const double NoiseQuantile = 0.99;

    public static MixedModel Fit(GroupedStatistics statistics, FitSettings settings, SmoothDesign design)
    {
        var problem = new Problem(statistics, design.Widen(settings, Array.ConvertAll(design.Columns, _ => true)));
        MixedModel model = Fitter.Fit(problem);
        bool[] bends = Array.ConvertAll(design.Columns, columns => ExceedsNoise(problem.All, model, columns));
        bool holdsNoise = design.Columns.Where((_, term) => !bends[term]).Any(columns => columns.Any(column => model.Fixed.Coefficients[column] != 0));

        // Without a stopping criterion the user wants the path as it is, and stability selection has made its own choice.
        if (holdsNoise && settings.Risk != RiskKind.None && settings.Stability is null)
        {
            model = Fitter.Fit(statistics, design.Widen(settings, bends) with { Reached = null });
        }

        return new SmoothAssembly(design).Narrow(model);
    }

    // The functions are orthogonal, so a full fit to noise gives the k smoothest a χ² sum of squares with k degrees of freedom.
    private static bool ExceedsNoise(TrainingSet all, MixedModel model, int[] columns)
    {
        double betweenGroups = all.IsGroupConstant(columns[0]) ? model.Training.RandomVariance * all.Weight / all.Units.GroupCount : 0;
        double squares = 0;
        return columns.Index().Any(function =>
            (squares += Math.Pow(model.Fixed.Coefficients[function.Item], 2) * all.Spreads[function.Item])
            > (model.ResidualVariance + betweenGroups) * ChiSquared.InvCDF(function.Index + 1, NoiseQuantile));
    }
}
