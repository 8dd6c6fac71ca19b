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

    public static DesignSettings SettingsOf(GrbLmmBoostingOptions options, Formula formula)
    {
        bool isCounted = formula.Response.Is("cbind");
        (GrbLmmFamily family, string? trials) = options switch
        {
            GrbLmmBinaryTrainer.Options => (GrbLmmFamily.Binomial, null),
            GrbLmmBinomialTrainer.Options { TrialsColumnName: GrbLmmBinomialTrainer.Options.DefaultTrials }
                when isCounted => (GrbLmmFamily.Binomial, null),
            GrbLmmBinomialTrainer.Options binomial => (GrbLmmFamily.Binomial, binomial.TrialsColumnName),
            GrbLmmPoissonTrainer.Options => (GrbLmmFamily.Poisson, null),
            GrbLmmNegativeBinomialTrainer.Options => (GrbLmmFamily.NegativeBinomial, null),
            GrbLmmGammaTrainer.Options => (GrbLmmFamily.Gamma, null),
            GrbLmmTreesTrainer.Options trees => (trees.Family, trees.TrialsColumnName),
            _ => (GrbLmmFamily.Gaussian, null),
        };
        return new DesignSettings
        {
            Family = family,
            IsClassifier = options is GrbLmmBinaryTrainer.Options
                || (family == GrbLmmFamily.Binomial && trials is null && !isCounted),
            Features = options.FeatureColumnName,
            Weight = options.ExampleWeightColumnName,
            Offset = options.OffsetColumnName,
            Trials = trials,
        };
    }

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
        GrbLmmBoostingOptions options,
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
    public static GrbLmmBoostingOptions Completed(ModelDesign design, GrbLmmBoostingOptions given)
    {
        GrbLmmBoostingOptions options = given.CheckedCopy();
        options.LabelColumnName = design.Label;
        options.FeatureColumnName = design.Features;
        options.ExampleWeightColumnName = design.Weight;
        options.RandomTerms = [.. design.Terms.Select(term => new GrbLmmRandomTerm([.. term.Groups])
        {
            SlopeColumnNames = term.Slopes,
            Intercept = term.Matrix.HasIntercept,
        })];
        options.AlwaysIncludedFeatures = design.Fixed.ColumnsOf(options.AlwaysIncludedFeatures);
        options.SmoothFeatures = [.. design.Fixed.SmoothColumns.Union(design.Fixed.ColumnsOf(options.SmoothFeatures))];
        options.OffsetColumnName = design.Offset;
        options.AddSlopesToFixedPart = design.Settings.AddsSlopes;
        if (options is GrbLmmBinomialTrainer.Options binomial)
        {
            binomial.TrialsColumnName = design.Trials!;
        }
        else if (options is GrbLmmTreesTrainer.Options trees)
        {
            trees.TrialsColumnName = design.Trials;
        }

        return options;
    }
}
