using GrbLmm.MLNet.Formulas;

namespace GrbLmm.Workbench.Reading;

/// <summary>Finds a header's columns by the names that people type.</summary>
internal sealed class ColumnNames(IReadOnlyList<string> names)
{
    private readonly ILookup<string, int> _positions = Enumerable.Range(0, names.Count)
        .Where(position => names[position].Length > 0)
        .ToLookup(position => Fold(names[position]));

    /// <summary>Makes each run of spaces and line breaks one space, as in a wrapped spreadsheet heading.</summary>
    public static string Tidy(string name) =>
        string.Join(' ', CsvRows.Clean(name).Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));

    /// <summary>A name without its letter case. ß is spelt out because its usual capital is SS.</summary>
    public static string Fold(string name) => name.ToUpperInvariant().Replace("ß", "SS", StringComparison.Ordinal);

    public bool Has(string name) => _positions.Contains(Fold(Tidy(name)));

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
            _ =>
                throw new InputException(
                    $"The name {Wording.Quote(name)} fits both column {matches[0] + 1} and column {matches[1] + 1}. "
                    + "Rename one of them."),
        };
    }

    private string Suggest(string name)
    {
        var known = names.Where(other => other.Length > 0).ToList();
        if (known.Count < 2)
        {
            return $"Its first row reads {Wording.List(known)}. "
                + "Columns must be separated by commas, semicolons, tabs or bars.";
        }

        return $"{NearestName.Hint(name, known)}Its columns are {Wording.List(known)}.";
    }
}
