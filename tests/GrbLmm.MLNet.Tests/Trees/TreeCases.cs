using GrbLmm.MLNet.Tests.Cases;
using Microsoft.ML;
using Microsoft.ML.Trainers.FastTree;

namespace GrbLmm.MLNet.Tests.Trees;

internal static class TreeCases
{
    /// <summary>The case's model with FastTree's defaults as the fixed part.</summary>
    public static ITransformer FitTrees(this Case set, int seed)
    {
        var ml = new MLContext(seed);
        var options = set.Options<GrbLmmTreesTrainer.Options>(seed);
        options.Family = Enum.Parse<GrbLmmFamily>(set.R.Family.Replace("-", ""), ignoreCase: true);
        (options.OffsetColumnName, options.TrialsColumnName) = (set.R.Offset, set.R.Trials);
        var trees = ml.Regression.Trainers.FastTree(
            new FastTreeRegressionTrainer.Options { LabelColumnName = "y", NumberOfThreads = 1 });
        return set.Features(ml)
            .Append(ml.Regression.Trainers.GrbLmmTrees(trees, options))
            .Fit(set.Rows(heldOut: false));
    }
}
