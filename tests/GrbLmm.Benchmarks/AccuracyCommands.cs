using System.Diagnostics;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Tests.Cases;

namespace GrbLmm.Benchmarks;

internal static class AccuracyCommands
{
    private const int Seeds = 5;

    /// <summary>
    /// accuracy FOLDER...: the default fit's held-out loss over lme4's, and the run-out fit's log-likelihood less R's.
    /// </summary>
    /// <remarks>A folder holds cases as tests/Reference/cases does. "data" stands for the bundled sets.</remarks>
    [Command("accuracy")]
    public static void Accuracy(string[] args)
    {
        List<double> oneTerm = [];
        Console.WriteLine(
            "| Set | Loss over lme4's, best and worst seed | Log-likelihood less R's | ms | Features | Warnings |"
        );
        foreach (Case set in args.SelectMany(folder => folder == "data" ? Case.Bundled(".") : Case.All(folder)))
        {
            var clock = Stopwatch.StartNew();
            var fits = Enumerable.Range(0, Seeds).Select(seed => set.Fit(seed)).ToArray();
            double milliseconds = clock.Elapsed.TotalMilliseconds / Seeds;
            double[] ratios = set.R.Lme4Loss is double lme4
                ? [.. fits.Select(fit => set.Loss(fit.Pipeline) / lme4).Order()]
                : [];
            oneTerm.AddRange(set.R.Groups.Length == 1 ? ratios : []);
            GrbLmmModelParameters first = fits[0].Model;
            IEnumerable<string> warnings = fits.SelectMany(fit => fit.Model.Warnings)
                .Select(warning => warning.Code)
                .Distinct();
            IEnumerable<string> ends = ratios.Take(1).Concat(ratios.TakeLast(1)).Select(ratio => $"{ratio:F3}");
            Console.WriteLine(
                $"| {set.Name} | {string.Join(" to ", ends)} "
                    + $"| {set.RunOut().LogLikelihood - set.R.LogLikelihood:F4} | {milliseconds:F0} "
                    + $"| {first.SelectedFeatures.Count} of {first.FeatureNames.Count} "
                    + $"| {string.Join(", ", warnings)} |"
            );
        }

        double mean = Math.Exp(oneTerm.Select(ratio => Math.Log(ratio)).DefaultIfEmpty().Average());
        Console.WriteLine($"With one grouping, the geometric mean is {mean:F4}.");
    }
}
