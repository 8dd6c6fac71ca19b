using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Terms;

/// <summary>
/// Statistics → a model with categories and smooth terms. One degree of freedom makes selection fair, but spread over
/// many variables it makes tiny steps, and a long path leaves some noise in every spline. So a <see cref="Screen"/>
/// selects first: blocks that pass it take longer steps, and the features of splines that fail it stay straight.
/// </summary>
internal static class TermFitter
{
    private const double ProvenDegreesOfFreedom = 4;

    /// <param name="statistics">Of rows that <paramref name="design"/> has widened, if there is one.</param>
    /// <param name="settings">In terms of the user's variables, with the categories as blocks.</param>
    /// <param name="design">The smooth terms.</param>
    public static MixedModel Fit(GroupedStatistics statistics, FitSettings settings, SmoothDesign? design = null)
    {
        IReadOnlyList<IFeatureBlock> categories = settings.Blocks;
        var problem = new Problem(statistics, design?.Widen(settings) ?? settings);

        // Half-samples must choose on equal terms, and not after a look at all rows.
        if (problem.Settings.Blocks.Count > 0 && settings.Stability is null)
        {
            var screen = new Screen(problem);
            IFeatureBlock[] screened =
            [
                .. categories.Select(block => screen.Differs(block.Variables) ? new PenalizedBlock(block.Variables, ProvenDegreesOfFreedom) : block),
                .. (design?.Columns ?? []).SelectMany(functions => Split(functions, screen.FunctionsWorthFitting(functions))),
            ];
            problem = new Problem(statistics, problem.Settings with { Blocks = screened }, problem.FoldOfGroup);
        }

        MixedModel model = Fitter.Fit(problem);
        return design is null ? model : new SmoothAssembly(design).Narrow(model);
    }

    // Variables in no block would compete one by one, so those left out get a block that fits nothing.
    private static IEnumerable<PenalizedBlock> Split(int[] functions, int fitted) =>
        new PenalizedBlock[] { new(functions[..fitted], ProvenDegreesOfFreedom), new(functions[fitted..], 0) }.Where(block => block.Variables.Length > 0);
}
