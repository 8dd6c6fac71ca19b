namespace GrbLmm.MLNet.Formulas;

/// <summary>Finds what a misspelt name stands for.</summary>
internal static class NearestName
{
    // A name that differs in more than this share of its letters is another word, not a misspelling.
    private const double MostChanged = 0.7;

    // The cost grows with the product of two lengths, and nobody types more than this.
    private const int LettersCompared = 100;

    /// <summary>"The nearest name is 'x'. ", or nothing if none is near.</summary>
    public static string Hint(string name, IEnumerable<string> known)
    {
        string typed = Comparable(name);
        (string? nearest, double changed) = known
            .Select(other => (other, ShareChanged(typed, Comparable(other))))
            .OrderBy(candidate => candidate.Item2)
            .FirstOrDefault();
        return nearest is not null && changed <= MostChanged ? $"The nearest name is {Quote(nearest)}. " : "";
    }

    public static string Quote(string name) =>
        name.Length <= LettersCompared ? $"'{name}'" : $"'{name[..LettersCompared]}...'";

    private static string Comparable(string name) => name[..Math.Min(name.Length, LettersCompared)].ToUpperInvariant();

    // Levenshtein's distance, in which swapping two neighbours counts once, over the longer length.
    private static double ShareChanged(string first, string second)
    {
        int[,] costs = new int[first.Length + 1, second.Length + 1];
        for (int i = 0; i <= first.Length; i++)
        {
            for (int j = 0; j <= second.Length; j++)
            {
                costs[i, j] = i == 0 || j == 0 ? i + j : Cheapest(i, j);
            }
        }

        return (double)costs[first.Length, second.Length] / Math.Max(1, Math.Max(first.Length, second.Length));

        int Cheapest(int i, int j)
        {
            bool isSwap = i > 1 && j > 1 && first[i - 1] == second[j - 2] && first[i - 2] == second[j - 1];
            int replace = costs[i - 1, j - 1] + (first[i - 1] == second[j - 1] ? 0 : 1);
            int insertOrDelete = 1 + Math.Min(costs[i - 1, j], costs[i, j - 1]);
            return Math.Min(Math.Min(replace, insertOrDelete), isSwap ? costs[i - 2, j - 2] + 1 : int.MaxValue);
        }
    }
}
