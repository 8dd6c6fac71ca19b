using System.Globalization;
using System.Text.Json;
using Xunit.Abstractions;

namespace GrbLmm.MLNet.Tests.Families;

public sealed class GlmerTests(ITestOutputHelper output)
{
    private static readonly Dictionary<string, Pinned> Fits =
        JsonSerializer.Deserialize<Dictionary<string, Pinned>>(
            File.ReadAllText(PathOf("glmer.json")), JsonSerializerOptions.Web)!;

    public static TheoryData<string> Names => [.. Fits.Keys];

    [Theory]
    [MemberData(nameof(Names))]
    public void AConvergedFitIsGlmers(string name)
    {
        Pinned glmer = Fits[name];
        GrbLmmModelParameters model = Fit(glmer, iterations: null);
        Compare(glmer, model, standardErrors: 0.002, varianceShare: 0.0002);
        Assert.InRange(model.LogLikelihood - glmer.LogLikelihood, -0.001, 0.001);
        var firstIds = Enumerable.Range(1, 5).Select(group => group.ToString(CultureInfo.InvariantCulture));
        Close.To(glmer.FirstEffects, firstIds.SelectMany(id => model.RandomEffects[id]), 0.005, "effect");
        Close.To(
            glmer.StandardErrors.Select(_ => 1.0),
            model.Inference.Coefficients.Zip(glmer.StandardErrors, (own, theirs) => own.StandardError / theirs),
            0.002,
            "standard error over glmer's");
        Assert.DoesNotContain(model.Warnings, warning =>
            warning.Code is "IterationCap" or "Separation" or "UniformGroups" or "SingularFit");
    }

    [Theory]
    [MemberData(nameof(Names))]
    public void ALongPathReachesGlmersFitByItself(string name) =>
        Compare(Fits[name], Fit(Fits[name], iterations: 1500), standardErrors: 0.05, varianceShare: 0.02);

    private static string PathOf(string file) => Repository.PathOf("tests", "Reference", "glmer", file);

    private static GrbLmmModelParameters Fit(Pinned glmer, int? iterations)
    {
        string[][] lines = [.. File.ReadLines(PathOf(glmer.File)).Select(line => line.Split(','))];
        static FamilyRow RowOf(float[] cells) =>
            new()
            {
                GroupId = (int)cells[0],
                Count = cells[1],
                Weight = cells[2],
                Offset = cells[3],
                Features = cells[4..],
            };
        IEnumerable<float[]> numbers = lines.Skip(1)
            .Select(cells => Array.ConvertAll(cells, cell => float.Parse(cell, CultureInfo.InvariantCulture)));
        GrbLmmFamily family = glmer.Family == "binomial" ? GrbLmmFamily.Binomial : GrbLmmFamily.Poisson;
        var rows = new FamilyRows(family, [.. numbers.Select(RowOf)]);
        Assert.All(glmer.Slopes, slope => Assert.Equal(lines[0][4], slope));
        return rows.Fit(options => (options.Stopping, options.NumberOfIterations, options.RandomSlopeColumnNames) =
            (GrbLmmStopping.None, iterations, [.. glmer.Slopes.Select(_ => nameof(FamilyRow.First))])).Model;
    }

    private void Compare(Pinned glmer, GrbLmmModelParameters model, double standardErrors, double varianceShare)
    {
        double[] coefficients = [model.Intercept, .. model.Coefficients];
        double[] covariance = [.. model.Covariance.SelectMany(row => row)];
        Assert.Equal(glmer.Coefficients.Length, coefficients.Length);
        double distance =
            coefficients.Select((value, i) => Math.Abs(value - glmer.Coefficients[i]) / glmer.StandardErrors[i]).Max();
        double share = covariance.Select((value, i) => Math.Abs((value / glmer.Covariance[i]) - 1)).Max();
        output.WriteLine(
            $"{model.Iteration} iterations: {distance:E1} standard errors, {share:E1} of a variance, "
            + $"{model.LogLikelihood - glmer.LogLikelihood:E1} in log-likelihood; "
            + string.Join(' ', model.Warnings.Select(warning => warning.Code)));
        Assert.InRange(distance, 0, standardErrors);
        Assert.InRange(share, 0, varianceShare);
    }

    private sealed record Pinned(
        string File,
        string Family,
        string[] Slopes,
        double[] Coefficients,
        double[] StandardErrors,
        double[] Covariance,
        double LogLikelihood,
        double[] FirstEffects);
}
