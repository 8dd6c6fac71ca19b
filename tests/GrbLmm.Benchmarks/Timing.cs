using System.Diagnostics;

namespace GrbLmm.Benchmarks;

internal static class Timing
{
    /// <summary>The seconds that the quickest of some runs takes.</summary>
    public static double Fastest(int runs, Func<object> work) => Enumerable.Range(0, runs).Min(_ =>
    {
        long start = Stopwatch.GetTimestamp();
        GC.KeepAlive(work());
        return Stopwatch.GetElapsedTime(start).TotalSeconds;
    });
}
