using System.Text.RegularExpressions;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Modeling;

/// <summary>Picks the rows that can be trained on, and says what is odd about them.</summary>
internal static partial class DataChecks
{
    /// <summary>
    /// The trainer would skip rows by itself. Doing it here gives every trainer of a comparison the same.
    /// </summary>
    public static TrainingData UsableRows(TrainingData data, ICollection<string> warnings)
    {
        var count = data.RowCount;
        if (count == 0)
        {
            throw new InputException("The file has a header but no rows of data.");
        }

        var missing = new MissingCells(data.Columns.Values, count);
        var weights = data.Weight?.Values;
        if (missing.RowCount == 0 && weights?.Contains(0) != true)
        {
            return data;
        }

        var cure = $"Fill those cells, or leave such a feature out {LeavingOut(data)}.";
        var usable = Enumerable.Range(0, count).Where(row => !missing.InRow(row) && weights?[row] != 0).ToArray();
        if (usable.Length == 0)
        {
            throw new InputException(missing.RowCount < count
                ? $"No usable rows: column {Wording.Quote(data.Weight!.Name)} gives every complete row the weight 0. "
                    + "Give some a positive weight."
                : $"No usable rows: each has a missing value ({missing}). {cure}");
        }

        if (missing.RowCount > 0)
        {
            warnings.Add(
                $"SkippedRows: Skipped {missing.RowCount:N0} of {Wording.Count(count, "row")} for missing values "
                + $"({missing}). {cure}");
        }

        return data.Take(usable);
    }

    public static void CheckText(TrainingData data, ICollection<string> notes, ICollection<string> warnings)
    {
        var width = data.Uses.Predictors.Length;
        foreach (var column in data.Predictors.OfType<TextColumn>())
        {
            var categories = column.Values.Distinct().ToList();
            if (categories.Count > Limits.CategoriesPerColumn)
            {
                throw new InputException(
                    $"Column {Wording.Quote(column.Name)} has {categories.Count:N0} different texts, over the limit of "
                    + $"{Limits.CategoriesPerColumn:N0} categories. "
                    + $"If they are ids or notes, leave the column out {LeavingOut(data)}.");
            }

            width += categories.Count - 1;
            notes.Add($"Column {Wording.Quote(column.Name)} is text, and " + (data.Uses.Roles.HasOwnFormula
                ? $"is a factor with {Wording.Count(categories.Count, "level")}."
                : $"is one-hot encoded as {Wording.Count(categories.Count, "feature")}."));
            WarnOfLetterCase(column.Name, categories, warnings);
        }

        if (width > Limits.EncodedFeatures)
        {
            throw new InputException(
                $"One-hot encoding gives {width:N0} features, over the limit of {Limits.EncodedFeatures:N0}. "
                + $"Leave some text columns out {LeavingOut(data)}.");
        }

        foreach (var group in data.Groups.OfType<TextColumn>())
        {
            CheckIds(group, warnings);
        }
    }

    /// <summary>Serials give the same slopes and predictions as their dates, but another intercept.</summary>
    public static void NoteDateSerials(TrainingData data, ICollection<string> notes)
    {
        foreach (var column in data.Predictors.OfType<NumberColumn>()
            .Where(column => column.Kind == ColumnKind.Number && DateWord().IsMatch(column.Name)
                && column.Values.All(value => value is > 20_000 and < 70_000)))
        {
            notes.Add(
                $"Column {Wording.Quote(column.Name)} looks like a spreadsheet's date serials, which count days from "
                + "1899-12-30, and was read as numbers. To use dates, write them as 2024-01-31.");
        }
    }

    private static string LeavingOut(TrainingData data) => data.Uses.Roles.HasOwnFormula
        ? "of the formula"
        : "with --features";

    private static void CheckIds(TextColumn group, ICollection<string> warnings)
    {
        var ids = group.Values.Distinct().ToList();
        WarnOfLetterCase(group.Name, ids, warnings);
        if (ids.Find(RoundedId().IsMatch) is { } rounded)
        {
            warnings.Add(
                $"RoundedIds: Column {Wording.Quote(group.Name)} has ids such as {Wording.Quote(rounded)}. "
                + "If a spreadsheet rounded them, groups have been merged: export the column as text.");
        }
    }

    private static void WarnOfLetterCase(string name, List<string> values, ICollection<string> warnings)
    {
        if (values.GroupBy(value => value, StringComparer.OrdinalIgnoreCase)
            .FirstOrDefault(alike => alike.Count() > 1) is { } spellings)
        {
            warnings.Add(
                $"LetterCase: Column {Wording.Quote(name)} has values that differ only in letter case, such as "
                + $"{Wording.List([.. spellings])}. They are kept apart; if they mean the same, spell them alike.");
        }
    }

    [GeneratedRegex("date|datum|day|time|stamp", RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex DateWord();

    [GeneratedRegex(@"^\d([.,]\d+)?[eE]\+\d\d$")]
    private static partial Regex RoundedId();
}
