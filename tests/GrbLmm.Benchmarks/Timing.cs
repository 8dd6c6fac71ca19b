using System.Diagnostics;
using MathNet.Numerics.Statistics;

namespace GrbLmm.Benchmarks;

internal static class Timing
{
    /// <summary>The seconds that the quickest of some runs takes.</summary>
    public static double Fastest(int runs, Func<object> work) => Enumerable.Range(0, runs).Min(_ => Seconds(work));

    public static double Seconds(Func<object> work)
    {
        long start = Stopwatch.GetTimestamp();
        GC.KeepAlive(work());
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    }

    /// <summary>
    /// Prints the median times of some jobs, and their ratios to the first. They take turns, so that a busy machine
    /// slows all alike. The first turns warm up, unless there is only one.
    /// </summary>
    public static void Compare(int turns, params (string Name, Func<object> Work)[] jobs)
    {
        int warmUps = turns / 3;
        double[][] seconds =
            [.. Enumerable.Range(0, warmUps + turns).Select(_ => Array.ConvertAll(jobs, job => Seconds(job.Work)))];
        double[] medians = [.. jobs.Select((_, job) => seconds.Skip(warmUps).Select(turn => turn[job]).Median())];
        foreach (((string name, _), double median) in jobs.Zip(medians))
        {
            Console.WriteLine(FormattableString.Invariant(
                $"{name}: {median:F3} s, {median / medians[0]:F2} times {jobs[0].Name}"));
        }
    }
}
