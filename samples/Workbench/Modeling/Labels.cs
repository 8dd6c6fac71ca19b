using GrbLmm.MLNet;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Modeling;

/// <summary>Reads the label as its family needs it, and gives the line of a cell that does not fit.</summary>
internal static class Labels
{
    /// <summary>The scored column that is on the label's scale. A classifier's Score is log-odds.</summary>
    public static string PredictionColumn(bool isClassifier) => isClassifier ? "Probability" : "Score";

    public static NumberColumn Read(
        ColumnReader reader, CellColumn cells, FitSettings settings, ICollection<string> notes)
    {
        if (settings.IsClassifier && ColumnReader.KindOf(cells) == ColumnKind.Text)
        {
            return TwoTexts(cells, notes);
        }

        var label = reader.ReadNumbers(cells, "the label");
        if (settings.Family == GrbLmmFamily.Gaussian)
        {
            return label;
        }

        var needs = $"as --family {FitSettings.FamilyNames[settings.Family]} needs";
        (Predicate<double> Fits, string Problem) rule = settings switch
        {
            { IsClassifier: true } =>
                (value => value is 0 or 1, $"is neither 0 nor 1, {needs}. Recode the label, or name its --trials."),
            { Family: GrbLmmFamily.Gamma } =>
                (value => value > 0, $"is not a number above 0, {needs}. Correct it, or choose another family."),
            _ => (IsCount, $"is not a whole number from 0, {needs}. Correct it, or choose another family."),
        };
        var misfit = Array.FindIndex(
            label.Values, value => !double.IsNaN(value) && (label.Kind == ColumnKind.Date || !rule.Fits(value)));
        return misfit >= 0 ? throw cells.Error(misfit, rule.Problem)
            : settings.IsClassifier ? label with { Kind = ColumnKind.Boolean }
            : label;
    }

    public static void CheckTrials(NumberColumn successes, NumberColumn trials, CellColumn cells)
    {
        for (var row = 0; row < trials.Values.Length; row++)
        {
            var count = trials.Values[row];
            if (!double.IsNaN(count) && (!IsCount(count) || count < successes.Values[row]))
            {
                throw cells.Error(
                    row, $"is not a whole number of trials, at least the successes in {Wording.Quote(successes.Name)}. "
                        + "Correct it.");
            }
        }
    }

    private static bool IsCount(double value) => value >= 0 && double.IsInteger(value);

    /// <summary>As in R, the later of two texts is the event, which suits no/yes and failure/success.</summary>
    private static NumberColumn TwoTexts(CellColumn cells, ICollection<string> notes)
    {
        var alike = StringComparer.OrdinalIgnoreCase;
        var texts = ColumnReader.ReadText(cells).Values;
        string[] commonFirst = [.. texts.Where(text => text.Length > 0)
            .CountBy(text => text, alike)
            .OrderByDescending(text => text.Value)
            .Select(text => text.Key)];
        if (commonFirst.Length == 1)
        {
            throw new InputException(
                $"Column {Wording.Quote(cells.Name)} is always {Wording.Quote(commonFirst[0])}, but --family binomial "
                + "needs two outcomes. Name another label.");
        }

        if (commonFirst.Length > 2)
        {
            throw cells.Error(
                Array.IndexOf(texts, commonFirst[^1]),
                $"is a third outcome beside {Wording.Quote(commonFirst[0])} and {Wording.Quote(commonFirst[1])}, but "
                + "--family binomial needs two. Correct it, or recode the label.");
        }

        Array.Sort(commonFirst, alike);
        notes.Add(
            $"In column {Wording.Quote(cells.Name)}, {Wording.Quote(commonFirst[1])} counts as 1 and "
            + $"{Wording.Quote(commonFirst[0])} as 0.");
        return new NumberColumn(cells.Name, ColumnKind.Boolean, Array.ConvertAll(
            texts, text => text.Length == 0 ? double.NaN : alike.Equals(text, commonFirst[1]) ? 1 : 0));
    }
}
