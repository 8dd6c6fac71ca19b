using Microsoft.ML;
using Microsoft.ML.Trainers.FastTree;

namespace GrbLmm.MLNet.Tests.Conformance;

/// <summary>
/// Every public estimator needs a row here. The columns that a row can name are those of <see cref="Sample.Row"/>, and
/// "Features".
/// </summary>
internal static class EstimatorCases
{
    public static IReadOnlyDictionary<string, EstimatorCase> All { get; } = new Dictionary<string, EstimatorCase>
    {
        ["random intercepts"] = new("Value", ml => ml.Regression.Trainers.GrbLmm("Value", "Features", "Group")),
        ["slopes, weights and intervals"] = new("Value", ml => ml.Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options
        {
            LabelColumnName = "Value",
            RowGroupColumnName = "Group",
            RandomSlopeColumnNames = ["Time"],
            ExampleWeightColumnName = "Weight",
            PredictionIntervalLevel = 0.9,
        }))
        { AlsoReads = ["Time", "Weight"] },
        ["binary, with slopes and weights"] = new("Flag", ml =>
            ml.BinaryClassification.Trainers.GrbLmm("Flag", "Features", "Group", ["Time"], "Weight"))
        { AlsoReads = ["Time", "Weight"] },
        ["counts, with an offset and averaged over groups"] = new(
            "Count",
            ml => ml.Regression.Trainers.GrbLmmPoisson(new GrbLmmPoissonTrainer.Options
            {
                LabelColumnName = "Count",
                RowGroupColumnName = "Group",
                OffsetColumnName = "Offset",
                AverageOverGroups = true,
                NumberOfFolds = 4,
            }))
        { AlsoReads = ["Offset"] },
        ["overdispersed counts, with intervals"] = new(
            "Count",
            ml => ml.Regression.Trainers.GrbLmmNegativeBinomial(new GrbLmmNegativeBinomialTrainer.Options
            {
                LabelColumnName = "Count",
                RowGroupColumnName = "Group",
                PredictionIntervalLevel = 0.9,
            })),
        ["amounts"] = new("Amount", ml => ml.Regression.Trainers.GrbLmmGamma("Amount", "Features", "Group")),
        ["successes out of trials"] =
            new("Count", ml => ml.Regression.Trainers.GrbLmmBinomial("Count", "Trials", "Features", "Group"))
            {
                AlsoReads = ["Trials"],
            },
        ["smooth terms"] = new("Count", ml => ml.Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options
        {
            LabelColumnName = "Count",
            RowGroupColumnName = "Group",
            SmoothFeatures = ["X", "Time"],
            Stopping = GrbLmmStopping.None,
            NumberOfIterations = 300,
        })),
        ["trees"] = new("Value", ml => ml.Regression.Trainers.GrbLmmTrees(
            ml.Regression.Trainers.FastTree(new FastTreeRegressionTrainer.Options
            {
                LabelColumnName = "Value",
                NumberOfTrees = 15,
                NumberOfLeaves = 6,
                NumberOfThreads = 1,
            }),
            "Value",
            "Features",
            "Group",
            ["Time"]))
        { AlsoReads = ["Time"], NeedsFastTree = true },
    };
}
