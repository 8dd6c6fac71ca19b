using GrbLmm.MLNet;
using Microsoft.ML;
using Microsoft.ML.Trainers.FastTree;

namespace GrbLmm.Onnx.Tests.Combinations;

public enum Label
{
    Gaussian,
    YesOrNo,
    Successes,
    Poisson,
    NegativeBinomial,
    Gamma,
}

public enum FixedPart
{
    Linear,
    Categorical,
    Smooth,
    Trees,
}

[Flags]
public enum Extras
{
    None = 0,
    Offset = 1,
    Weights = 2,
    StabilitySelection = 4,
    SeveralTerms = 8,
    All = 15,
}

/// <summary>One kind of model.</summary>
internal sealed record Combination(Label Label, FixedPart FixedPart, Extras Extras)
{
    /// <summary>
    /// Every label with every fixed part, each with and without every extra. The sets of extras take turns, unless
    /// GRBLMM_EVERY_COMBINATION is set.
    /// </summary>
    public static IEnumerable<Combination> Chosen => Enum.GetValues<Label>()
        .SelectMany(label => Enum.GetValues<FixedPart>().Select(part => (Label: label, Part: part)))
        .SelectMany((pair, turn) => ExtrasFor(turn).Select(extras => new Combination(pair.Label, pair.Part, extras)));

    public bool IsBinomial => Label is Label.YesOrNo or Label.Successes;

    public GrbLmmFamily Family => IsBinomial ? GrbLmmFamily.Binomial : Enum.Parse<GrbLmmFamily>($"{Label}");

    public bool Bends => FixedPart is FixedPart.Smooth or FixedPart.Trees;

    public bool Has(Extras extra) => Extras.HasFlag(extra);

    public IEstimator<ITransformer> Pipeline(MLContext ml)
    {
        string[] features =
            ["X", "Noise", "Time", .. FixedPart == FixedPart.Categorical ? ["Colour"] : Array.Empty<string>()];
        RegressionCatalog.RegressionTrainers regression = ml.Regression.Trainers;
        IEstimator<ITransformer> trainer = Label switch
        {
            _ when FixedPart == FixedPart.Trees => Trees(ml),
            Label.Gaussian => regression.GrbLmm(Options<GrbLmmTrainer.Options>()),
            Label.YesOrNo => ml.BinaryClassification.Trainers.GrbLmm(Options<GrbLmmBinaryTrainer.Options>()),
            Label.Successes => regression.GrbLmmBinomial(Options<GrbLmmBinomialTrainer.Options>()),
            Label.Poisson => regression.GrbLmmPoisson(Options<GrbLmmPoissonTrainer.Options>()),
            Label.NegativeBinomial =>
                regression.GrbLmmNegativeBinomial(Options<GrbLmmNegativeBinomialTrainer.Options>()),
            _ => regression.GrbLmmGamma(Options<GrbLmmGammaTrainer.Options>()),
        };
        return ml.Transforms.Categorical.OneHotEncoding("Colour")
            .Append(ml.Transforms.Concatenate("Features", features))
            .Append(trainer);
    }

    private static IEnumerable<Extras> ExtrasFor(int turn) =>
        Environment.GetEnvironmentVariable("GRBLMM_EVERY_COMBINATION") is null
            ? [(Extras)turn & Extras.All, ~(Extras)turn & Extras.All]
            : Enumerable.Range(0, (int)Extras.All + 1).Cast<Extras>();

    private GrbLmmTreesTrainer Trees(MLContext ml)
    {
        var options = Options<GrbLmmTreesTrainer.Options>();
        options.Family = Family;
        options.TrialsColumnName = Label == Label.Successes ? "Trials" : null;
        options.AverageOverGroups = Has(Extras.Offset);
        var trees = ml.Regression.Trainers.FastTree(new FastTreeRegressionTrainer.Options
        {
            LabelColumnName = options.LabelColumnName,
            ExampleWeightColumnName = options.ExampleWeightColumnName ?? "Weight",
            NumberOfLeaves = 4,
            NumberOfTrees = 15,
            NumberOfThreads = 1,
        });
        return Label == Label.YesOrNo
            ? ml.BinaryClassification.Trainers.GrbLmmTrees(trees, options)
            : ml.Regression.Trainers.GrbLmmTrees(trees, options);
    }

    private T Options<T>()
        where T : GrbLmmBoostingOptions, new()
    {
        var options = new T
        {
            LabelColumnName = Label == Label.YesOrNo ? "Flag" : "Label",
            OffsetColumnName = Has(Extras.Offset) ? "Offset" : null,
            ExampleWeightColumnName = Has(Extras.Weights) ? "CaseWeight" : null,
            StabilitySelection = Has(Extras.StabilitySelection)
                ? new() { NumberOfSamples = 10, Threshold = 0.6, FeaturesPerSample = 2 }
                : null,
            SmoothFeatures = FixedPart == FixedPart.Smooth ? ["X"] : null,
            PredictionIntervalLevel = IsBinomial ? null : 0.9,
            RandomTerms = Has(Extras.SeveralTerms)
                ? [new("Group") { SlopeColumnNames = ["Time"] }, new("Site"), new("Site", "Group")]
                : [new("Group")],
            NumberOfFolds = 3,
            NumberOfThreads = 1,
        };
        if (options is GrbLmmFamilyOptions family)
        {
            family.AverageOverGroups = Has(Extras.Offset);
        }

        return options;
    }
}
