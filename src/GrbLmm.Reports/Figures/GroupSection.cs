using GrbLmm.MLNet;
using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Drawing;
using GrbLmm.Reports.Reading;
using MathNet.Numerics.Statistics;

namespace GrbLmm.Reports.Figures;

/// <summary>The random effects: by group, against the normal, and against the group-constant features.</summary>
internal static class GroupSection
{
    private const int MostTerms = 6;
    private const int MostEffects = 6;
    private const int MostPoints = 1500;

    public static IEnumerable<Section> Of(GrbLmmModelParameters model, RowSample rows) =>
        [.. model.Terms.Take(MostTerms).Select((_, term) => OfTerm(model, term)), Constants(model, rows)];

    private static Section OfTerm(GrbLmmModelParameters model, int index)
    {
        GrbLmmTermParameters term = model.Terms[index];
        GroupEffect[] effects = [.. GroupEffect.AllOf(model, term).Take(MostEffects)];
        GroupEffect[] varying = [.. effects.Where(effect => !effect.IsZero)];
        bool isAlone = model.Terms.Count == 1;
        string introduction = Text.Sentences([
            isAlone ? null : $"{Text.Count(term.RandomEffects.Count, "group")}, with "
                + $"{Text.Fixed(100 * term.VarianceShare, 1)}% of the variance that the features leave.",
            .. effects.Except(varying)
                .Select(effect => $"{TitleOf(effect)}: 0 in every group (a singular fit), so it is not drawn."),
            Beyond(MostEffects, term.EffectNames.Count, "effects"),
            index == MostTerms - 1 ? Beyond(MostTerms, model.Terms.Count, "terms") : null,
        ]);
        const string Normality =
            "The model takes the effects to be normal. Those of small groups are shrunk towards 0.";
        Figure[] figures =
        [
            .. varying.Select(effect => CaterpillarFigure.Of(term, effect, TitleOf(effect))),
            .. varying.Length > 1 ? [Pair(varying[0], varying[1])] : Array.Empty<Figure>(),
            .. varying.Select(effect =>
                QuantileFigure.Of(
                    $"Q-Q plot: {TitleOf(effect)}", TitleOf(effect), effect.Values, isStandard: false, Normality)),
        ];
        string title = isAlone ? "Random effects" : $"Random effects: {Text.Name(term.GroupName)}";
        return new Section(index == 0 ? "groups" : $"groups{Text.Count(index + 1)}", title, introduction, figures);

        static string? Beyond(int most, int count, string what) =>
            count > most ? $"Only the first {most} of {Text.Count(count)} {what} are drawn." : null;
    }

    // The features that are constant within the first term's groups.
    private static Section Constants(GrbLmmModelParameters model, RowSample rows)
    {
        GroupEffect[] effects = [.. GroupEffect.AllOf(model, model.Terms[0]).Take(MostEffects)];
        int[] groups =
            [.. Enumerable.Range(0, model.GroupCount).Where(group => rows.ConstantValues[group] is not null)];
        int constants = model.GroupConstantFeatures.Count;
        string? absence = !model.MixedModel.Random.HasIntercept
            ? $"The {(model.Terms.Count > 1 ? "first term" : "model")} has no random intercept."
            : constants == 0
                ? "No feature is constant within groups, so none can be confused with the random intercept."
            : effects[0].IsZero ? "The random intercept is 0 in every group."
            : groups.Length == 0 ? "The data has none of the model's groups."
            : null;
        string introduction = absence ?? Text.Sentences(
            "A feature that never changes within a group competes with the random intercept. A level trend means that "
                + "the fixed part has its effect; a sloping one, that the intercepts hold some of it.",
            model.Terms.Count > 1 ? $"These are the groups of {Text.Name(model.Terms[0].GroupName)}." : null,
            effects.Length > 1
                ? "With random slopes, a trend can also mean that the feature interacts with a slope variable."
                : null,
            constants > rows.ConstantFeatures.Length
                ? $"Only the {rows.ConstantFeatures.Length} strongest of {Text.Count(constants)} such features are "
                    + "drawn."
                : null,
            groups.Length < model.GroupCount
                ? $"The data has {Text.Count(groups.Length)} of the model's {Text.Count(model.GroupCount)} groups."
                : null);
        IEnumerable<Figure> figures = rows.ConstantFeatures.Select((variable, index) => AgainstFeature(
            model.VariableName(variable),
            [.. groups.Select(group => ((double)rows.ConstantValues[group]![index], effects[0].Values[group]))]));
        return new Section("constant", "Group-constant features", introduction, absence is null ? [.. figures] : []);
    }

    private static string TitleOf(GroupEffect effect) =>
        effect.Slope is null ? "Random intercept" : $"Random slope of {Text.Name(effect.Slope)}";

    private static Figure Pair(GroupEffect first, GroupEffect second)
    {
        var chart = new Chart(TitleOf(first), TitleOf(second));
        chart.Horizontal(0, Pen.Reference);
        chart.Vertical(0, Pen.Reference);
        (double, double)[] shown = Thinning.Randomly(first.Values.Zip(second.Values), MostPoints);
        chart.Points(shown, Pen.Main.ForPoints(shown.Length));
        return new Figure(
            "The effects together",
            chart,
            "A point per group. Points on one line mean that the data cannot tell the two effects apart.")
        {
            Omitted = Sampled(shown.Length, first.Values.Length, ""),
        };
    }

    private static Figure AgainstFeature(string name, (double X, double Y)[] groups)
    {
        double[] x = [.. groups.Select(group => group.X)], y = [.. groups.Select(group => group.Y)];
        double[] levels = [.. x.Distinct().Order()];
        var chart = new Chart(name, "Random intercept");
        double jitter = levels.Length == 2 ? (levels[1] - levels[0]) / 4 : 0;
        if (jitter > 0)
        {
            chart.X.Ticks = levels.ToDictionary(level => level, level => Text.Number(level, 7));
            chart.X.Range = (levels[0] - (1.5 * jitter), levels[1] + (1.5 * jitter));
        }

        var random = new Random(1);
        chart.Horizontal(0, Pen.Reference);

        // Sampled as a whole, a rare category would vanish.
        (double X, double Y)[] shown = jitter > 0
            ? [.. groups.GroupBy(group => group.X).SelectMany(level => Thinning.Randomly(level, MostPoints / 2))]
            : Thinning.Randomly(groups, MostPoints);
        chart.Points(
            shown.Select(group => (group.X + (jitter * (random.NextDouble() - 0.5)), group.Y)),
            Pen.Main.ForPoints(shown.Length));
        double correlation = Correlation.Pearson(x, y);
        if (double.IsFinite(correlation))
        {
            (double meanX, double meanY, double slope) =
                (x.Mean(), y.Mean(), correlation * y.StandardDeviation() / x.StandardDeviation());
            chart.Line(
                new[] { levels[0], levels[^1] }.Select(level => (level, meanY + (slope * (level - meanX)))),
                Pen.Accent);
        }

        return new Figure($"Random intercept against {Text.Name(name)}", chart, Text.Sentences(
            jitter > 0 ? "A point per group, spread sideways to be seen." : "A point per group.",
            double.IsFinite(correlation)
                ? $"The line is the least-squares trend; the correlation is {Text.Fixed(correlation, 2)}."
                : null))
        {
            Omitted = Sampled(shown.Length, groups.Length, jitter > 0 ? $", at most {MostPoints / 2} per value" : ""),
        };
    }

    private static string? Sampled(int shown, int count, string how) =>
        shown < count ? $"Shows a random {Text.Count(shown)} of {Text.Count(count)} groups{how}." : null;
}
