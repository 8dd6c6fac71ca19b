namespace GrbLmm.Reports.Analysis;

/// <summary>Chooses what to draw when there is too much.</summary>
internal static class Thinning
{
    /// <summary>Up to <paramref name="most"/> evenly spaced items, among them the first and the last.</summary>
    public static T[] Evenly<T>(IReadOnlyList<T> items, int most) =>
        items.Count <= most
            ? [.. items]
            : [.. Enumerable.Range(0, most)
                .Select(step => items[(int)Math.Round(step * (items.Count - 1.0) / (most - 1))])];

    /// <summary>
    /// As many items again, each about as often as its share of the weight asks. Equal weights change nothing.
    /// </summary>
    public static T[] ByWeight<T>(IReadOnlyList<T> items, Func<T, double> weightOf)
    {
        double step = items.Average(weightOf), reached = weightOf(items[0]);
        var drawn = new T[items.Count];
        for (int draw = 0, item = 0; draw < drawn.Length; draw++)
        {
            while (reached < (draw + 0.5) * step && item < items.Count - 1)
            {
                item++;
                reached += weightOf(items[item]);
            }

            drawn[draw] = items[item];
        }

        return drawn;
    }

    /// <summary>A random sample, the same at every run.</summary>
    public static T[] Randomly<T>(IEnumerable<T> items, int most)
    {
        T[] shuffled = [.. items];
        new Random(most).Shuffle(shuffled);
        return shuffled[..Math.Min(most, shuffled.Length)];
    }
}
