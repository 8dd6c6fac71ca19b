using System.Globalization;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Tests.Inference;
using MathNet.Numerics.Statistics;

namespace GrbLmm.Benchmarks;

internal static class InferenceCommands
{
    /// <summary>
    /// coverage [RUNS [STRENGTH [PULL]]]: how often a kept treatment's 95% interval holds its effect.
    /// </summary>
    [Command("coverage")]
    public static void Coverage(string[] args)
    {
        double Argument(int position, double usual) =>
            args.Length > position ? double.Parse(args[position], CultureInfo.InvariantCulture) : usual;

        IEnumerable<ConfoundedStudy> studies =
            from groups in (int[])[20, 100]
            from isBetween in (bool[])[false, true]
            from confounders in (Variation[])[isBetween ? Variation.Between : Variation.Within, Variation.Both]
            select new ConfoundedStudy(groups, isBetween, confounders)
            {
                Strength = Argument(1, 2),
                Pull = Argument(2, 1),
            };
        Console.WriteLine(
            "| Groups | Treatment | Confounders | Coverage | Plain | True features | Width over theirs |");
        foreach (ConfoundedStudy study in studies)
        {
            var runs = Enumerable.Range(0, (int)Argument(0, 1000)).AsParallel().Select(study.Run).ToArray();
            double width = runs.Select(run => Width(run.Own) / Width(run.Oracle)).Median();
            Console.WriteLine(
                $"| {study.Groups} | {(study.IsBetween ? "Between" : "Within")} | {study.Confounders} " +
                $"| {Share(runs.Select(run => run.Own))} | {Share(runs.Select(run => run.Plain))} " +
                $"| {Share(runs.Select(run => run.Oracle))} | {width:F2} |");
        }
    }

    private static string Share(IEnumerable<GrbLmmEstimate> estimates) =>
        $"{estimates.Average(estimate => ConfoundedStudy.Covers(estimate) ? 100 : 0):F1}%";

    private static double Width(GrbLmmEstimate estimate) => estimate.Upper - estimate.Lower;
}
