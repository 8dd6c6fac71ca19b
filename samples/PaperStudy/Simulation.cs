using System.Collections.Concurrent;
using GrbLmm.MLNet;
using MathNet.Numerics.Statistics;

namespace GrbLmm.PaperStudy;

/// <summary>One measure of one method in one setting, run by run.</summary>
internal sealed record Cell(Setting Setting, GrbLmmStopping Stopping, GrbLmmRule Rule, Measure Measure, double[] Values)
{
    public double Mean => Values.Mean();

    /// <summary>The Monte Carlo standard error of <see cref="Mean"/>.</summary>
    public double StandardError => Values.StandardDeviation() / Math.Sqrt(Values.Length);
}

internal static class Simulation
{
    /// <summary>Fits both rules, or only one, with both stopping methods to the same seeded samples.</summary>
    public static Cell[] Run(
        IReadOnlyList<Setting> settings, int runs, int seed, Action sampleDone, GrbLmmRule? only = null)
    {
        Cell[] cells =
        [
            .. from setting in settings
               from stopping in (GrbLmmStopping[])[GrbLmmStopping.CrossValidation, GrbLmmStopping.Aicc]
               from rule in (GrbLmmRule[])[GrbLmmRule.Published, GrbLmmRule.Penalized]
               where rule == (only ?? rule)
               from measure in Enum.GetValues<Measure>()
               select new Cell(setting, stopping, rule, measure, new double[runs]),
        ];

        // Run by run, so that cheap and dear settings alternate and the progress bar moves evenly.
        var jobs = Enumerable.Range(0, runs).SelectMany(run => settings.Select(setting => (setting, run)));
        var samples = Partitioner.Create(jobs, EnumerablePartitionerOptions.NoBuffering);
        Parallel.ForEach(samples, new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount }, job =>
        {
            var sample = new Sample(job.setting, SeedOf(seed, job.run, job.setting));
            IEnumerable<Cell> ofSetting = cells.Where(cell => cell.Setting == job.setting);
            foreach (var method in ofSetting.GroupBy(cell => (cell.Stopping, cell.Rule)))
            {
                GrbLmmModelParameters model = sample.Fit(options => (options.Stopping, options.Rule) = method.Key);
                foreach (Cell cell in method)
                {
                    cell.Values[job.run] = sample.Score(model, cell.Measure);
                }
            }

            sampleDone();
        });
        return cells;
    }

    // By the setting's place among all, so that its samples are the same whichever others run.
    private static int SeedOf(int seed, int run, Setting setting)
    {
        const int SamplesPerSeed = 1_000_003;
        int place = Setting.All.TakeWhile(other => other != setting).Count();
        return unchecked((seed * SamplesPerSeed) + (run * Setting.All.Count) + place);
    }
}
