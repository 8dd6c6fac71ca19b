using System.Globalization;
using GrbLmm.Algorithms.Model;
using static System.FormattableString;

namespace GrbLmm.MLNet.Model;

/// <summary>A model as text, the same in every culture.</summary>
internal static class ModelSummary
{
    private const int MostCoefficients = 100;

    public static string Write(GrbLmmModelParameters model)
    {
        TrainingRecord training = model.MixedModel.Training;
        string kind = model.Family switch
        {
            GrbLmmFamily.Binomial => "Binomial mixed model (logit link)",
            GrbLmmFamily.Poisson => "Poisson mixed model (log link)",
            _ => "Linear mixed model",
        };
        string method = model.HasExternalFixedPart ? "with an external fixed part" : $"fitted by boosting, {(training.Rule == RuleKind.Published ? "published" : "penalized")} rule";
        List<string> lines =
        [
            $"{kind} {method}",
            Invariant($"Label: {model.Columns.Label}   Rows: {model.RowCount}   Groups ({model.Columns.Group.Name}): {model.GroupCount}"),
            .. model.Updates.Rows == 0 ? [] : new[] { Invariant($"Updated since with {model.Updates.Rows} more row(s), which added {model.Updates.Groups} of those groups") },
            Stopping(model),
            Invariant($"Log-likelihood: {model.LogLikelihood:F2}"),
            Invariant($"ICC: {model.IntraclassCorrelation:F3}   Marginal R2: {model.MarginalRSquared:F3}   Conditional R2: {model.ConditionalRSquared:F3}"),
            "",
            "Random effects:",
            .. Align(RandomEffectRows(model)),
            "",
            .. FixedEffectLines(model),
        ];
        if (model.Warnings.Count > 0)
        {
            lines.AddRange(["", "Warnings:", .. model.Warnings.Select(warning => $"  {warning}")]);
        }

        return string.Join(Environment.NewLine, lines.Select(Printable));
    }

    private static string Stopping(GrbLmmModelParameters model)
    {
        string folds = model.FoldRisks.Count > 0 ? Invariant($"{model.FoldRisks.Count}-fold cross-validation over groups") : "held-out data";
        string reason = model.MixedModel.Training.RiskKind switch
        {
            RiskKind.None => "",
            RiskKind.Aicc => "AICc",
            RiskKind.HeldOutLikelihood => $"{folds} (likelihood)",
            RiskKind.HeldOutDeviance => $"{folds} (deviance)",
            _ => folds,
        };
        return reason.Length == 0
            ? Invariant($"Iteration: {model.Iteration}")
            : Invariant($"Iteration: {model.Iteration} of {Math.Max(model.Risk.Count - 1, model.Iteration)}, chosen by {reason}");
    }

    private static List<string[]> RandomEffectRows(GrbLmmModelParameters model)
    {
        IReadOnlyList<IReadOnlyList<double>> q = model.Covariance;
        List<string[]> rows = [q.Count > 1 ? ["Name", "Variance", "Std.Dev.", "Corr"] : ["Name", "Variance", "Std.Dev."]];
        for (int effect = 0; effect < q.Count; effect++)
        {
            double variance = Math.Max(q[effect][effect], 0);
            rows.Add([
                model.RandomEffectNames[effect],
                Number(variance),
                Number(Math.Sqrt(variance)),
                .. Enumerable.Range(0, effect).Select(other =>
                    variance * q[other][other] > 0 ? Invariant($"{q[effect][other] / Math.Sqrt(variance * q[other][other]):F2}") : "-"),
            ]);
        }

        if (model.Family == GrbLmmFamily.Gaussian)
        {
            rows.Add(["Residual", Number(model.ResidualVariance), Number(Math.Sqrt(model.ResidualVariance))]);
        }

        return rows;
    }

    private static IEnumerable<string> FixedEffectLines(GrbLmmModelParameters model)
    {
        if (model.HasExternalFixedPart)
        {
            return [$"Fixed effects: the external model's score, plus {Number(model.Intercept)}"];
        }

        FixedEffects effects = model.MixedModel.Fixed;
        double[] frequencies = model.MixedModel.Training.SelectionFrequencies;
        HashSet<int> smooth = [.. effects.SmoothTerms.Select(term => term.Feature)];
        HashSet<int> constant = [.. effects.GroupConstant];
        int[] selected = [.. model.Variables.Where(variable => effects.Coefficients[variable] != 0 || smooth.Contains(variable))];
        IEnumerable<int> shown = selected
            .OrderByDescending(variable => smooth.Contains(variable) ? double.PositiveInfinity : Math.Abs(effects.Coefficients[variable]) * effects.StandardDeviations[variable])
            .Take(MostCoefficients)
            .Order();
        List<string[]> rows = [["Name", "Estimate"], [GrbLmmModelParameters.InterceptName, Number(model.Intercept)]];
        rows.AddRange(shown.Select(variable => new[] { model.VariableName(variable), Number(effects.Coefficients[variable]) }));
        string[] notes = ["", "", .. shown.Select(variable => string.Concat(
            smooth.Contains(variable) ? "  + smooth term" : "",
            constant.Contains(variable) ? "  (constant within groups)" : "",
            frequencies.Length > 0 ? Invariant($"  in {100 * frequencies[variable]:F0}% of half-samples") : ""))];
        string[] rest = selected.Length > MostCoefficients ? [Invariant($"  ... and {selected.Length - MostCoefficients} weaker ones; Coefficients has them all")] : [];
        return
        [
            Invariant($"Fixed effects ({selected.Length} of {model.FeatureNames.Count} features selected):"),
            .. Align(rows).Zip(notes, (line, note) => line + note),
            .. rest,
        ];
    }

    // Names to the left, numbers to the right.
    private static IEnumerable<string> Align(List<string[]> rows)
    {
        int[] widths = [.. Enumerable.Range(0, rows.Max(row => row.Length)).Select(column => rows.Max(row => column < row.Length ? row[column].Length : 0))];
        return rows.Select(row => string.Concat(row.Select((cell, column) => "  " + (column == 0 ? cell.PadRight(widths[0]) : cell.PadLeft(widths[column])))));
    }

    private static string Number(double value) => value.ToString("G6", CultureInfo.InvariantCulture);

    // Names come from users' data, and must not break lines or steer a terminal.
    private static string Printable(string line) => string.Concat(line.Select(character => char.IsControl(character) ? '?' : character));
}
