using System.Collections.Concurrent;
using System.Runtime.ExceptionServices;

namespace GrbLmm.Algorithms.Numerics;

/// <summary>Runs independent jobs. Callers split work by the data, not the thread count, so results repeat.</summary>
internal sealed record Workers(int Threads, CancellationToken Cancellation = default)
{
    public static Workers Default { get; } = new(Environment.ProcessorCount);

    public void For(int count, Action<int> job)
    {
        if (Threads == 1 || count == 1)
        {
            for (int index = 0; index < count; index++)
            {
                Cancellation.ThrowIfCancellationRequested();
                job(index);
            }

            return;
        }

        try
        {
            var options = new ParallelOptions { MaxDegreeOfParallelism = Threads, CancellationToken = Cancellation };
            var oneByOne = Partitioner.Create(Enumerable.Range(0, count), EnumerablePartitionerOptions.NoBuffering);
            Parallel.ForEach(oneByOne, options, job);
        }
        catch (AggregateException failures)
        {
            ExceptionDispatchInfo.Throw(failures.InnerExceptions[0]);
        }
    }

    /// <summary>Runs a job on each range [first, end) of at most <paramref name="size"/> indices.</summary>
    public void ForRanges(int count, int size, Action<int, int> job) =>
        For((count + size - 1) / size, range => job(range * size, Math.Min(count, (range + 1) * size)));

    public T[] Map<T>(int count, Func<int, T> job)
    {
        var results = new T[count];
        For(count, index => results[index] = job(index));
        return results;
    }
}
