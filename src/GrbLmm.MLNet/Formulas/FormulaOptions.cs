using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Between a trainer's options and a design: what the design takes from them, and what it fills in.</summary>
internal static class FormulaOptions
{
    public static GrbLmmBoostingOptions For(GrbLmmFamily family, bool isClassifier) => family switch
    {
        _ when isClassifier => new GrbLmmBinaryTrainer.Options(),
        GrbLmmFamily.Gaussian => new GrbLmmTrainer.Options(),
        GrbLmmFamily.Poisson => new GrbLmmPoissonTrainer.Options(),
        _ => throw new ArgumentOutOfRangeException(nameof(family), family, "This is not a family."),
    };

    public static DesignSettings SettingsOf(GrbLmmOptionsBase options) => new()
    {
        Family = options switch
        {
            GrbLmmBinaryTrainer.Options => GrbLmmFamily.Binomial,
            GrbLmmPoissonTrainer.Options => GrbLmmFamily.Poisson,
            _ => GrbLmmFamily.Gaussian,
        },
        IsClassifier = options is GrbLmmBinaryTrainer.Options,
        Features = options.FeatureColumnName,
        Weight = options.ExampleWeightColumnName,
        Offset = (options as GrbLmmFamilyOptions)?.OffsetColumnName,
    };

    /// <summary>Refuses the options whose place the formula takes, so that none is ignored.</summary>
    public static void RequireUnset(GrbLmmOptionsBase options)
    {
        const string Unset = "left unset, since the formula says it";
        (string label, string group) = (options.LabelColumnName, options.RowGroupColumnName);
        OptionCheck.Require(label == GrbLmmOptionsBase.DefaultLabel, nameof(options.LabelColumnName), label, Unset);
        OptionCheck.Require(group == GrbLmmOptionsBase.DefaultGroup, nameof(options.RowGroupColumnName), group, Unset);
        OptionCheck.Require(options.RandomIntercept, nameof(options.RandomIntercept), false, Unset);
        OptionCheck.Require(options.RandomTerms is null, nameof(options.RandomTerms), "a list", Unset);
        OptionCheck.Require(
            options.RandomSlopeColumnNames is null or [], nameof(options.RandomSlopeColumnNames), "a list", Unset);
    }

    /// <summary>The trainer that reads the design's columns. The options are left as they are.</summary>
    public static IEstimator<GrbLmmTransformer> Trainer(
        IHostEnvironment environment, ModelDesign design, GrbLmmOptionsBase options, IEstimator<ITransformer>? fixedPart) =>
        Completed(design, options.CheckedCopy()) switch
        {
            GrbLmmTrainer.Options gaussian => new GrbLmmTrainer(environment, gaussian),
            GrbLmmBinaryTrainer.Options binary => new GrbLmmBinaryTrainer(environment, binary),
            GrbLmmPoissonTrainer.Options poisson => new GrbLmmPoissonTrainer(environment, poisson),
            var trees => new GrbLmmTreesTrainer(environment, fixedPart!, (GrbLmmTreesTrainer.Options)trees),
        };

    private static GrbLmmOptionsBase Completed(ModelDesign design, GrbLmmOptionsBase options)
    {
        options.LabelColumnName = design.Label;
        options.FeatureColumnName = design.Features;
        options.ExampleWeightColumnName = design.Weight;
        options.RandomTerms = [.. design.Terms.Select(term => new GrbLmmRandomTerm([.. term.Groups])
        {
            SlopeColumnNames = term.Slopes,
            Intercept = term.Matrix.HasIntercept,
        })];
        if (options is GrbLmmBoostingOptions boosting)
        {
            boosting.AlwaysIncludedFeatures = design.Fixed.ColumnsOf(boosting.AlwaysIncludedFeatures);
        }

        if (options is GrbLmmTrainer.Options gaussian)
        {
            gaussian.SmoothFeatures = [.. design.Fixed.SmoothColumns.Union(design.Fixed.ColumnsOf(gaussian.SmoothFeatures))];
        }

        if (options is GrbLmmFamilyOptions family)
        {
            family.OffsetColumnName = design.Offset;
        }

        return options;
    }
}
