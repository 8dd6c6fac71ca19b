namespace GrbLmm.Reports.Analysis;

/// <summary>Chooses what to draw when there is too much.</summary>
internal static class Thinning
{
    /// <summary>Up to <paramref name="most"/> evenly spaced items, among them the first and the last.</summary>
    public static T[] Evenly<T>(IReadOnlyList<T> items, int most) =>
        items.Count <= most ? [.. items] : [.. Enumerable.Range(0, most).Select(step => items[(int)Math.Round(step * (items.Count - 1.0) / (most - 1))])];

    /// <summary>A random sample, the same at every run.</summary>
    public static T[] Randomly<T>(IEnumerable<T> items, int most)
    {
        T[] shuffled = [.. items];
        new Random(most).Shuffle(shuffled);
        return shuffled[..Math.Min(most, shuffled.Length)];
    }
}
