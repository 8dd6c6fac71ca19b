using GrbLmm.MLNet.Formulas;
using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Inference;

/// <summary>
/// Tiny, singular and separated data give ordered, finite numbers, or a warning that says why there are none.
/// </summary>
public sealed class OddDesignTests
{
    private static readonly string[] RandomParts =
    [
        "(1 | GroupId)", "(Time | GroupId)", "(0 + Dose | GroupId)", "(Time + Dose | GroupId)", "(Dose || GroupId)",
        "(1 | GroupId) + (1 | Time)", "(ArmB | GroupId)",
    ];

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 35)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void EveryIntervalHoldsItsEstimate(int seed)
    {
        var random = new Random(seed);
        var trial = new Trial(seed, subjects: random.Next(2, 12), visits: random.Next(2, 6));
        GrbLmmFamily family = Enum.GetValues<GrbLmmFamily>()[seed % 5];
        float[] labels = trial.Columns["Label"];
        trial.Add("Label", row => family switch
        {
            GrbLmmFamily.Gaussian => labels[row],
            GrbLmmFamily.Binomial => labels[row] > 6.5 ? 1 : 0,
            GrbLmmFamily.Gamma => Math.Exp(labels[row] / 2),
            _ => Math.Floor(Math.Exp((labels[row] - 6) / 2)),
        });
        string candidates = string.Concat(trial.AddNoise(20 * random.Next(3)).Select(name => $" + {name}"));
        string formula = $"Label ~ Dose + ArmA + ArmB + ArmC{candidates} + {RandomParts[seed % RandomParts.Length]}";
        GrbLmmBoostingOptions options = FormulaOptions.For(family, family == GrbLmmFamily.Binomial);
        options.AlwaysIncludedFeatures = ["Dose", "ArmA", "ArmB", "ArmC"];

        GrbLmmFormulaEstimator estimator = options is GrbLmmBinaryTrainer.Options binary
            ? trial.Context.BinaryClassification.Trainers.GrbLmmFormula(formula, binary)
            : trial.Context.Regression.Trainers.GrbLmmFormula(formula, options);
        GrbLmmModelParameters model = estimator.Fit(trial.Rows).LastTransformer.Model;

        string summary = model.Summary();
        Assert.DoesNotMatch("NaN|Infinity", summary);
        if (model.Inference is not { } inference)
        {
            Assert.Contains(
                model.Warnings, warning => warning.Code is "InferenceLeftOut" or "ExactFit" or "ConstantLabel");
            return;
        }

        Assert.All(inference.Coefficients, each =>
            Assert.True(each.Lower < each.Estimate && each.Estimate < each.Upper, summary));
        Assert.All(inference.StandardDeviations, each =>
            Assert.True(each.Lower <= each.Estimate && each.Estimate <= each.Upper, summary));
    }
}
