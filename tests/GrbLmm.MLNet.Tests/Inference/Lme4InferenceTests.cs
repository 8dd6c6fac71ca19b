using System.Text.Json;
using GrbLmm.MLNet.Formulas;
using GrbLmm.MLNet.Tests.Formulas;
using Microsoft.ML;
using Xunit.Abstractions;

namespace GrbLmm.MLNet.Tests.Inference;

/// <summary>Without selection, the numbers are lmerTest's and glmer's.</summary>
public sealed class Lme4InferenceTests(ITestOutputHelper output)
{
    private static readonly Dictionary<string, Pinned> Fits = JsonSerializer.Deserialize<Dictionary<string, Pinned>>(
        File.ReadAllText(
            Repository.PathOf("tests", "Reference", "inference", "inference.json")), JsonSerializerOptions.Web);

    public static TheoryData<string> Names => [.. Fits.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void ARunOutFitHasRsErrorsAndIntervals(string name)
    {
        Pinned r = Fits[name];
        GrbLmmModelParameters model = Fit(r, options => options.Stopping = GrbLmmStopping.None);
        output.WriteLine(model.Summary());
        Compare(r, model);
    }

    [Theory]
    [InlineData("ratpups", "sex", "Lsize", "Treatment")]
    [InlineData("fatalities", "beertax", "spirits", "unemp")]
    [InlineData("ticks", "YEAR", "cHEIGHT")]
    [InlineData("sleepstudy")]
    public void SoHasAFitThatKeepsAllButTheSlopeVariables(string name, params string[] kept) =>
        Compare(Fits[name], Fit(Fits[name], options => options.AlwaysIncludedFeatures = kept));

    private static GrbLmmModelParameters Fit(Pinned r, Action<GrbLmmBoostingOptions> change)
    {
        var ml = new MLContext(seed: 1);
        bool isClassifier = r.Family == "binomial" && !r.Formula.StartsWith("cbind", StringComparison.Ordinal);
        GrbLmmBoostingOptions options = FormulaOptions.For(Enum.Parse<GrbLmmFamily>(r.Family, true), isClassifier);
        change(options);
        GrbLmmFormulaEstimator estimator = options is GrbLmmBinaryTrainer.Options binary
            ? ml.BinaryClassification.Trainers.GrbLmmFormula(r.Formula, binary)
            : ml.Regression.Trainers.GrbLmmFormula(r.Formula, options);
        return estimator.Fit(FormulaData.Load(r.File)).LastTransformer.Model;
    }

    private void Compare(Pinned r, GrbLmmModelParameters model)
    {
        IReadOnlyList<GrbLmmEstimate> own = model.Inference.Coefficients;
        Assert.Equal(r.Estimates.Length, own.Count);
        Assert.All(own, (each, i) => Assert.Equal(r.Estimates[i], each.Estimate, 0.005 * r.StandardErrors[i]));
        Near(r.StandardErrors, own.Select(each => each.StandardError), 0.0006, "standard errors");
        if (r.DegreesOfFreedom is null)
        {
            Assert.All(own, each => Assert.Equal(1.959964, (each.Upper - each.Estimate) / each.StandardError, 1e-6));
        }
        else
        {
            Near(r.DegreesOfFreedom, own.Select(each => each.DegreesOfFreedom), 0.002, "degrees of freedom");
        }

        if (r.Weights is not null)
        {
            GrbLmmEstimate sum = model.Inference.Contrast([.. own.Select(each => each.Name).Zip(r.Weights)]);
            Near(r.Contrast, [sum.Estimate, sum.StandardError, sum.DegreesOfFreedom, sum.Lower, sum.Upper], 0.002,
                "contrast");
        }

        if (r.Deviations is not null)
        {
            IEnumerable<double> ends =
                model.Inference.StandardDeviations.SelectMany(each => new[] { each.Estimate, each.Lower, each.Upper });
            Near([.. r.Deviations.SelectMany(interval => interval)], ends, 0.01, "standard deviations");
        }

        Assert.Equal(r.Aic, model.Aic.Value, 0.01);
        Assert.Equal(r.Bic, model.Bic.Value, 0.01);
    }

    private void Near(double[] expected, IEnumerable<double> actual, double share, string what)
    {
        Assert.Equal(expected.Length, actual.Count());
        double worst = expected.Zip(actual, (theirs, own) => theirs == own ? 0 : Math.Abs((own / theirs) - 1)).Max();
        output.WriteLine($"The {what} are off by at most {worst:E1}.");
        Assert.True(worst <= share, $"{what}: expected {string.Join(' ', expected)}, got {string.Join(' ', actual)}");
    }

    private sealed record Pinned(
        string File,
        string Formula,
        string Family,
        double[] Estimates,
        double[] StandardErrors,
        double[] DegreesOfFreedom,
        double[] Weights,
        double[] Contrast,
        double[][] Deviations,
        double Aic,
        double Bic);
}
