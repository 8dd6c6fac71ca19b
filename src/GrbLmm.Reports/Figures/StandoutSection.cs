using GrbLmm.MLNet;
using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Drawing;
using GrbLmm.Reports.Reading;

namespace GrbLmm.Reports.Figures;

/// <summary>The groups whose effects are clearly not 0, and how much groups differ in all.</summary>
internal static class StandoutSection
{
    private const int MostTables = 6;
    private const int MostEachWay = 6;
    private const int MostDeviations = 30;
    private const double Critical = NormalInterval.Critical;

    public static Section Of(GrbLmmModelParameters model, RowSample rows)
    {
        IEnumerable<Table> groups =
            from index in Enumerable.Range(0, model.Terms.Count)
            from effect in GroupEffect.AllOf(model, model.Terms[index])
            select TableOf(model.Terms[index], effect, rows.GroupRows[index]);
        int count = model.Terms.Sum(term => term.EffectNames.Count);
        string introduction = Text.Sentences(
            "These groups depart from what their features predict, by more than 1.96 conditional standard deviations.",
            "Small groups are shrunk towards 0, so they need more evidence. Rows are those of the report's data.",
            count > MostTables ? $"Only the first {MostTables} of {Text.Count(count)} effects are listed." : null);
        return new Section("standouts", "Groups that stand out", introduction, [])
        {
            Tables = [.. groups.Take(MostTables), .. Deviations(model)],
        };
    }

    private static Table TableOf(GrbLmmTermParameters term, GroupEffect effect, long[] rows)
    {
        int[] clear =
        [
            .. Enumerable.Range(0, effect.Values.Length)
                .Where(group => Math.Abs(effect.Values[group]) > Critical * effect.Deviations[group])
                .OrderByDescending(group => effect.Values[group]),
        ];
        int above = clear.Count(group => effect.Values[group] > 0);
        int[] shown = [.. clear[..above].Take(MostEachWay), .. clear[above..].TakeLast(MostEachWay)];
        double width = 2 * Critical * shown.Select(group => effect.Deviations[group]).DefaultIfEmpty().Min();
        string caption = Text.Sentences(
            clear.Length == 0
                ? $"None of the {Text.Count(effect.Values.Length, "group")} is clearly away from 0."
                : $"Of {Text.Count(effect.Values.Length, "group")}, {Text.Count(above)} clearly above 0 " +
                  $"and {Text.Count(clear.Length - above)} below.",
            effect.IsAtCenter ? "The intercept is taken at the slope variables' means." : null);
        string subject = effect.Slope is null ? "intercept" : $"slope of {Text.Name(effect.Slope)}";
        return new Table(
            $"{Text.Name(term.GroupName)}: {subject}",
            ["Group", "Rows", "Effect", "95% interval"],
            Array.ConvertAll(shown, Row),
            caption)
        {
            Omitted = shown.Length < clear.Length ? $"Only the {MostEachWay} farthest each way are listed." : null,
        };

        string[] Row(int group)
        {
            (double value, double margin) = (effect.Values[group], Critical * effect.Deviations[group]);
            string[] cells = Table.Cells(value, value - margin, value + margin, width);
            return [Text.Name(term.Term.Groups[group]), Text.Count(rows[group]), .. cells];
        }
    }

    private static Table[] Deviations(GrbLmmModelParameters model) =>
        model.Inference is not { StandardDeviations: [_, ..] all } ? [] :
    [
        new Table(
            "How much groups differ",
            ["Effect", "Std. dev.", "95% interval"],
            [.. all.Take(MostDeviations).Select(
                each => (string[])[Text.Name(each.Name), .. Table.Cells(each.Estimate, each.Lower, each.Upper)])],
            "Profile-likelihood intervals. Where one starts at 0, the data can do without that effect.")
        {
            Omitted = all.Count > MostDeviations
                ? $"Only the first {MostDeviations} of {Text.Count(all.Count)} are listed."
                : null,
        },
    ];
}
