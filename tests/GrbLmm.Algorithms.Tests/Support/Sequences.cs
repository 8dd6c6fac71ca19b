namespace GrbLmm.Algorithms.Tests;

internal static class Sequences
{
    public static T[] Shuffled<T>(this IEnumerable<T> items, int seed)
    {
        T[] shuffled = [.. items];
        new Random(seed).Shuffle(shuffled);
        return shuffled;
    }
}
