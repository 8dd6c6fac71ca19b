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
        GrbLmmFamily.Binomial => new GrbLmmBinomialTrainer.Options(),
        GrbLmmFamily.Poisson => new GrbLmmPoissonTrainer.Options(),
        GrbLmmFamily.NegativeBinomial => new GrbLmmNegativeBinomialTrainer.Options(),
        GrbLmmFamily.Gamma => new GrbLmmGammaTrainer.Options(),
        _ => throw new ArgumentOutOfRangeException(nameof(family), family, "This is not a family."),
    };

    public static DesignSettings SettingsOf(GrbLmmOptionsBase options, Formula formula) => new()
    {
        Family = options switch
        {
            GrbLmmBinaryTrainer.Options or GrbLmmBinomialTrainer.Options => GrbLmmFamily.Binomial,
            GrbLmmPoissonTrainer.Options => GrbLmmFamily.Poisson,
            GrbLmmNegativeBinomialTrainer.Options => GrbLmmFamily.NegativeBinomial,
            GrbLmmGammaTrainer.Options => GrbLmmFamily.Gamma,
            _ => GrbLmmFamily.Gaussian,
        },
        IsClassifier = options is GrbLmmBinaryTrainer.Options,
        Features = options.FeatureColumnName,
        Weight = options.ExampleWeightColumnName,
        Offset = (options as GrbLmmBoostingOptions)?.OffsetColumnName,
        Trials = (options as GrbLmmBinomialTrainer.Options)?.TrialsColumnName switch
        {
            GrbLmmBinomialTrainer.Options.DefaultTrials when formula.Response.Is("cbind") => null,
            var named => named,
        },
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
        IHostEnvironment environment,
        ModelDesign design,
        GrbLmmOptionsBase options,
        IEstimator<ITransformer>? fixedPart) =>
        Completed(design, options) switch
        {
            GrbLmmTrainer.Options gaussian => new GrbLmmTrainer(environment, gaussian),
            GrbLmmBinaryTrainer.Options binary => new GrbLmmBinaryTrainer(environment, binary),
            GrbLmmPoissonTrainer.Options poisson => new GrbLmmPoissonTrainer(environment, poisson),
            GrbLmmBinomialTrainer.Options binomial => new GrbLmmBinomialTrainer(environment, binomial),
            GrbLmmNegativeBinomialTrainer.Options counts => new GrbLmmNegativeBinomialTrainer(environment, counts),
            GrbLmmGammaTrainer.Options gamma => new GrbLmmGammaTrainer(environment, gamma),
            var trees => new GrbLmmTreesTrainer(environment, fixedPart!, (GrbLmmTreesTrainer.Options)trees),
        };

    /// <summary>A copy of the options that names the design's columns.</summary>
    public static GrbLmmOptionsBase Completed(ModelDesign design, GrbLmmOptionsBase given)
    {
        GrbLmmOptionsBase options = given.CheckedCopy();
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
            boosting.SmoothFeatures =
                [.. design.Fixed.SmoothColumns.Union(design.Fixed.ColumnsOf(boosting.SmoothFeatures))];
            boosting.OffsetColumnName = design.Offset;
            boosting.AddSlopesToFixedPart = design.Settings.AddsSlopes;
        }
        else if (design.Offset is not null)
        {
            throw new NotSupportedException("Trees take no offset. Subtract it from the label.");
        }

        if (options is GrbLmmBinomialTrainer.Options binomial)
        {
            binomial.TrialsColumnName = design.Trials!;
        }

        return options;
    }
}
