using GrbLmm.MLNet;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Modeling;

/// <summary>Reads the label as its family needs it, and gives the line of a cell that does not fit.</summary>
internal static class Labels
{
    /// <summary>The scored column that is on the label's scale. A binary trainer's Score is log-odds.</summary>
    public static string PredictionColumn(GrbLmmFamily family) => family == GrbLmmFamily.Binomial ? "Probability" : "Score";

    public static NumberColumn Read(ColumnReader reader, CellColumn cells, GrbLmmFamily family, ICollection<string> notes)
    {
        if (family == GrbLmmFamily.Binomial && ColumnReader.KindOf(cells) == ColumnKind.Text)
        {
            return TwoTexts(cells, notes);
        }

        var label = reader.ReadNumbers(cells, "the label");
        var misfit = Array.FindIndex(label.Values, value => !double.IsNaN(value) && family switch
        {
            GrbLmmFamily.Binomial => value is not (0 or 1),
            GrbLmmFamily.Poisson => value < 0 || !double.IsInteger(value) || label.Kind == ColumnKind.Date,
            _ => false,
        });
        return misfit < 0 ? label : throw cells.Error(misfit, family == GrbLmmFamily.Binomial
            ? "is neither 0 nor 1, as --family binomial needs. Recode the label, or choose another family."
            : "is not a whole number from 0, as --family poisson needs. Correct it, or choose another family.");
    }

    /// <summary>As in R, the later of two texts is the event, which suits no/yes and failure/success.</summary>
    private static NumberColumn TwoTexts(CellColumn cells, ICollection<string> notes)
    {
        var alike = StringComparer.OrdinalIgnoreCase;
        var texts = ColumnReader.ReadText(cells).Values;
        string[] commonFirst = [.. texts.Where(text => text.Length > 0).CountBy(text => text, alike).OrderByDescending(text => text.Value).Select(text => text.Key)];
        if (commonFirst.Length == 1)
        {
            throw new InputException($"Column {Wording.Quote(cells.Name)} is always {Wording.Quote(commonFirst[0])}, but --family binomial needs two outcomes. Name another label.");
        }

        if (commonFirst.Length > 2)
        {
            throw cells.Error(
                Array.IndexOf(texts, commonFirst[^1]),
                $"is a third outcome beside {Wording.Quote(commonFirst[0])} and {Wording.Quote(commonFirst[1])}, but --family binomial needs two. Correct it, or recode the label.");
        }

        Array.Sort(commonFirst, alike);
        notes.Add($"In column {Wording.Quote(cells.Name)}, {Wording.Quote(commonFirst[1])} counts as 1 and {Wording.Quote(commonFirst[0])} as 0.");
        return new NumberColumn(cells.Name, ColumnKind.Boolean, Array.ConvertAll(texts, text => text.Length == 0 ? double.NaN : alike.Equals(text, commonFirst[1]) ? 1 : 0));
    }
}
