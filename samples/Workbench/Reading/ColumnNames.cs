namespace GrbLmm.Workbench.Reading;

/// <summary>Finds a header's columns by the names that people type.</summary>
internal sealed class ColumnNames(IReadOnlyList<string> names)
{
    // A name that differs in more than this share of its letters is another word, not a misspelling.
    private const double MostChanged = 0.7;

    private readonly ILookup<string, int> _positions = Enumerable.Range(0, names.Count)
        .Where(position => names[position].Length > 0)
        .ToLookup(position => Fold(names[position]));

    /// <summary>Makes each run of spaces and line breaks one space, as in a wrapped spreadsheet heading.</summary>
    public static string Tidy(string name) =>
        string.Join(' ', CsvRows.Clean(name).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));

    /// <summary>A name without its letter case. ß is spelt out because its usual capital is SS.</summary>
    public static string Fold(string name) => name.ToUpperInvariant().Replace("ß", "SS", StringComparison.Ordinal);

    /// <summary>The position of a column. An exact match wins over one in another letter case.</summary>
    public int Find(string name)
    {
        name = Tidy(name);
        var matches = _positions[Fold(name)].ToList();
        if (matches.Exists(position => names[position] == name))
        {
            matches.RemoveAll(position => names[position] != name);
        }

        return matches.Count switch
        {
            1 => matches[0],
            0 => throw new InputException($"The file has no column {Wording.Quote(name)}. {Suggest(name)}"),
            _ => throw new InputException($"The name {Wording.Quote(name)} fits both column {matches[0] + 1} and column {matches[1] + 1}. Rename one of them."),
        };
    }

    private string Suggest(string name)
    {
        var known = names.Where(other => other.Length > 0).ToList();
        if (known.Count < 2)
        {
            return $"Its first row reads {Wording.List(known)}. Columns must be separated by commas, semicolons, tabs or bars.";
        }

        var nearest = known.Select(other => (Name: other, Changed: (double)EditDistance(name, other) / Math.Max(name.Length, other.Length))).MinBy(other => other.Changed);
        return (nearest.Changed <= MostChanged ? $"The nearest name is {Wording.Quote(nearest.Name)}. " : "") + $"Its columns are {Wording.List(known)}.";
    }

    private static int EditDistance(string first, string second)
    {
        var costs = Enumerable.Range(0, second.Length + 1).ToArray();
        foreach (var letter in first)
        {
            var diagonal = costs[0]++;
            for (var j = 1; j < costs.Length; j++)
            {
                var replace = diagonal + (char.ToUpperInvariant(letter) == char.ToUpperInvariant(second[j - 1]) ? 0 : 1);
                diagonal = costs[j];
                costs[j] = Math.Min(replace, 1 + Math.Min(costs[j], costs[j - 1]));
            }
        }

        return costs[^1];
    }
}
