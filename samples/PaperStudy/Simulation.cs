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
    public static Cell[] Run(IReadOnlyList<Setting> settings, int runs, int seed, Action sampleDone, GrbLmmRule? only = null)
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
        var samples = Partitioner.Create(Enumerable.Range(0, runs).SelectMany(run => settings.Select(setting => (setting, run))), EnumerablePartitionerOptions.NoBuffering);
        Parallel.ForEach(samples, new ParallelOptions { MaxDegreeOfParallelism = Environment.ProcessorCount }, job =>
        {
            var sample = new Sample(job.setting, unchecked((seed * 1_000_003) + (job.run * Setting.All.Count) + Setting.All.TakeWhile(other => other != job.setting).Count()));
            foreach (var method in cells.Where(cell => cell.Setting == job.setting).GroupBy(cell => (cell.Stopping, cell.Rule)))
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
}
