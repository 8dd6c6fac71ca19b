using System.Globalization;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using static System.FormattableString;

namespace GrbLmm.MLNet.Model;

/// <summary>A model as text, the same in every culture.</summary>
internal static partial class ModelSummary
{
    private const int MostCoefficients = 100;

    public static string Write(GrbLmmModelParameters model)
    {
        LabelFamily family = model.MixedModel.LabelFamily;
        string label = model.Columns.Label + (model.Columns.Trials is { } trials ? $" of {trials}" : "");
        IEnumerable<string> groups = model.Terms
            .Select(term => Invariant($"Groups ({term.GroupName}): {term.RandomEffects.Count}"))
            .Distinct();
        List<string> lines =
        [
            Title(model, family),
            Invariant($"Label: {label}   Rows: {model.RowCount}   {string.Join("   ", groups)}"),
            .. Updates(model),
            model.TookNoStep ? NoStep(model) : Stopping(model) + Relaxation(model.Relaxation),
            Invariant($"Log-likelihood: {model.LogLikelihood:F2}") + Criteria(model)
                + (family.HasDispersion ? $"   Dispersion ({family.DispersionName}): {Number(model.Dispersion)}" : ""),
            Invariant($"ICC: {model.IntraclassCorrelation:F3}   Marginal R2: {model.MarginalRSquared:F3}")
                + Invariant($"   Conditional R2: {model.ConditionalRSquared:F3}"),
            "",
            "Random effects:",
            .. Align(RandomEffectRows(model), nameColumns: model.Terms.Count > 1 ? 2 : 1),
            "",
            .. FixedEffectLines(model),
            .. InferenceLines(model),
        ];
        if (model.Warnings.Count > 0)
        {
            lines.AddRange(["", "Warnings:", .. model.Warnings.Select(warning => $"  {warning}")]);
        }

        return string.Join(Environment.NewLine, lines.Select(Printable));
    }

    private static string Title(GrbLmmModelParameters model, LabelFamily family)
    {
        string link = family.LinkKind.ToString().ToLowerInvariant();
        string kind = family.LinkKind == LinkKind.Identity
            ? "Linear mixed model"
            : $"{char.ToUpperInvariant(family.Name[0])}{family.Name[1..]} mixed model ({link} link)";
        string rule = model.MixedModel.Training.Rule == RuleKind.Published ? "published" : "penalized";
        return model.HasExternalFixedPart
            ? $"{kind} with an external fixed part"
            : $"{kind} fitted by boosting, {rule} rule";
    }

    private static string[] Updates(GrbLmmModelParameters model)
    {
        IEnumerable<string> added = model.Terms
            .Select((term, index) => (term.GroupName, Count: model.Updates.GroupsAddedTo(index)))
            .Distinct()
            .Select(term => Invariant($"{term.Count}"));
        string text = $"more row(s), which added {string.Join(" and ", added)} of those groups";
        return model.Updates.Rows == 0 ? [] : [Invariant($"Updated since with {model.Updates.Rows} {text}")];
    }

    private static string NoStep(GrbLmmModelParameters model) => model.HadNothingToSelect
        ? "Iteration: 0; there was nothing to select, so boosting took no step"
        : "Iteration: 0; boosting took no step";

    private static string Relaxation(double share) =>
        share == 0 ? "" : Invariant($"; {100 * share:F0}% of the shrinkage undone");

    private static string Stopping(GrbLmmModelParameters model)
    {
        string folds = model.FoldRisks.Count > 0
            ? Invariant($"{model.FoldRisks.Count}-fold cross-validation over groups")
            : "held-out data";
        string reason = model.MixedModel.Training.RiskKind switch
        {
            RiskKind.None => "",
            RiskKind.Aicc => "AICc",
            RiskKind.HeldOutLikelihood => $"{folds} (likelihood)",
            RiskKind.HeldOutDeviance => $"{folds} (deviance)",
            _ => folds,
        };
        int last = Math.Max(model.Risk.Count - 1, model.Iteration);
        return reason.Length == 0
            ? Invariant($"Iteration: {model.Iteration}")
            : Invariant($"Iteration: {model.Iteration} of {last}, chosen by {reason}");
    }

    // With several terms, each row starts with its grouping, and has the term's share of the variance.
    private static List<string[]> RandomEffectRows(GrbLmmModelParameters model)
    {
        List<string[]> rows = [];
        string[] correlations = model.Terms.Any(term => term.EffectNames.Count > 1) ? ["Corr"] : [];
        Add("Groups", ["Name", "Variance", "Std.Dev."], "Share", correlations);
        foreach (GrbLmmTermParameters term in model.Terms)
        {
            IReadOnlyList<IReadOnlyList<double>> q = term.Covariance;
            for (int effect = 0; effect < q.Count; effect++)
            {
                (string group, string share) = effect == 0 ? (term.GroupName, Percent(term.VarianceShare)) : ("", "");
                string[] cells = Cells(term.EffectNames[effect], q[effect][effect]);
                var earlier = Enumerable.Range(0, effect).Select(other => Correlation(q, effect, other));
                Add(group, cells, share, [.. earlier]);
            }
        }

        if (model.Family == GrbLmmFamily.Gaussian)
        {
            double noise = model.ResidualVariance;
            Add("", Cells("Residual", noise), Percent(model.Shares.Unexplained(noise)), []);
        }

        return rows;

        void Add(string group, string[] cells, string share, string[] rest) =>
            rows.Add(model.Terms.Count > 1 ? [group, .. cells, share, .. rest] : [.. cells, .. rest]);

        static string[] Cells(string name, double variance) =>
            [name, Number(Math.Max(variance, 0)), Number(Math.Sqrt(Math.Max(variance, 0)))];

        static string Percent(double share) => Invariant($"{100 * share:F1}%");
    }

    private static string Correlation(IReadOnlyList<IReadOnlyList<double>> q, int first, int second) =>
        q[first][first] > 0 && q[second][second] > 0
            ? Invariant($"{q[first][second] / Math.Sqrt(q[first][first] * q[second][second]):F2}")
            : "-";

    private static IEnumerable<string> FixedEffectLines(GrbLmmModelParameters model)
    {
        if (model.HasExternalFixedPart && model.SelectedFeatures.Count == 0)
        {
            return [$"Fixed effects: the external model's score, plus {Number(model.Intercept)}"];
        }

        FixedEffects effects = model.MixedModel.Fixed;
        double[] frequencies = model.MixedModel.Training.SelectionFrequencies;
        HashSet<int> smooth = [.. effects.SmoothTerms.Select(term => term.Feature)];
        HashSet<int> constant = [.. effects.GroupConstant];
        int[] selected = model.SelectedVariables;
        IEnumerable<int> shown = selected
            .OrderByDescending(variable =>
                smooth.Contains(variable)
                    ? double.PositiveInfinity
                    : Math.Abs(effects.Coefficients[variable]) * effects.StandardDeviations[variable])
            .Take(MostCoefficients)
            .Order();
        List<string[]> rows = [["Name", "Estimate"], [GrbLmmModelParameters.InterceptName, Number(model.Intercept)]];
        rows.AddRange(
            shown.Select(variable => new[] { model.VariableName(variable), Number(effects.Coefficients[variable]) }));
        string[] notes = ["", "", .. shown.Select(variable => string.Concat(
            smooth.Contains(variable) ? "  + smooth term" : "",
            constant.Contains(variable) ? "  (constant within groups)" : "",
            frequencies.Length > 0 ? Invariant($"  in {100 * frequencies[variable]:F0}% of half-samples") : ""))];
        string[] rest = selected.Length > MostCoefficients
            ? [Invariant($"  ... and {selected.Length - MostCoefficients} weaker ones; Coefficients has them all")]
            : [];
        string beside = model.HasExternalFixedPart ? ", beside the external model's score" : "";
        return
        [
            Invariant($"Fixed effects ({selected.Length} of {model.FeatureNames.Count} features selected){beside}:"),
            .. Align(rows, nameColumns: 1).Zip(notes, (line, note) => line + note),
            .. rest,
        ];
    }

    // Names to the left, numbers to the right.
    private static IEnumerable<string> Align(List<string[]> rows, int nameColumns)
    {
        int[] widths = [.. Enumerable.Range(0, rows.Max(row => row.Length))
            .Select(column => rows.Max(row => row.ElementAtOrDefault(column)?.Length ?? 0))];
        return rows.Select(row => string.Concat(row.Select(Pad)).TrimEnd());

        string Pad(string cell, int column) =>
            "  " + (column < nameColumns ? cell.PadRight(widths[column]) : cell.PadLeft(widths[column]));
    }

    private static string Number(double value) => value.ToString("G6", CultureInfo.InvariantCulture);

    // Names come from users' data, and must not break lines or steer a terminal.
    private static string Printable(string line) =>
        string.Concat(line.Select(character => char.IsControl(character) ? '?' : character));
}
