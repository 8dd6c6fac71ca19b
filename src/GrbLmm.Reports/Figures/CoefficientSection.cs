using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Model;
using GrbLmm.Reports.Drawing;

namespace GrbLmm.Reports.Figures;

/// <summary>How large the effects are, and how sure that is: the coefficients as a table and as a plot.</summary>
internal static class CoefficientSection
{
    private const int MostRows = 30;
    private const int RowHeight = 22;
    private const int AxisHeight = 60;
    private const int LeastHeight = 130;

    // Coefficients share an axis as they are while no feature's spread is this many times another's.
    private const double ComparableSpreads = 10;

    private static readonly Pen Selected = new(Pen.Ink, 2.4);

    /// <summary>Null if the fixed part is external, and has no coefficients beside it.</summary>
    public static Section? Of(GrbLmmModelParameters model)
    {
        Entry[] all = Entries(model), shown = [.. all.Take(MostRows)];
        if (all.Length == 0 && model.HasExternalFixedPart)
        {
            return null;
        }

        string introduction = Text.Sentences(
            all.Length == 0 ? "No feature was selected." : null,
            model.Inference is null
                ? null
                : $"The intervals come from an unshrunk fit ({ModelSummary.InferenceMethod(model)}).",
            ModelSummary.HasSelected(model) ? ModelSummary.NoIntervalAfterSelection : null);
        return new Section("coefficients", "Coefficients", introduction, all.Length == 0 ? [] : [Plot(model, shown)])
        {
            Tables = [TableOf(model, shown, all.Length)],
        };
    }

    // Those with an interval in their own order, then the selected ones from the strongest on.
    private static Entry[] Entries(GrbLmmModelParameters model)
    {
        FixedEffects effects = model.MixedModel.Fixed;
        Entry[] certain = model.Inference is not { } inference ? [] :
        [
            .. inference.Variables
                .Zip(inference.Coefficients, (variable, estimate) => new Entry(variable, estimate.Estimate, estimate))
                .Where(entry => entry.Variable != InferenceRecord.Intercept),
        ];
        IEnumerable<Entry> selected = model.Variables
            .Where(variable => effects.Coefficients[variable] != 0)
            .Except(certain.Select(entry => entry.Variable))
            .OrderByDescending(
                variable => Math.Abs(effects.Coefficients[variable]) * effects.StandardDeviations[variable])
            .Select(variable => new Entry(variable, effects.Coefficients[variable], null));
        return [.. certain, .. selected];
    }

    private static Table TableOf(GrbLmmModelParameters model, Entry[] shown, int count)
    {
        GrbLmmInference? inference = model.Inference;
        GrbLmmEstimate? intercept = inference is { IsBesideSelection: false } ? inference.Coefficients[0] : null;
        int columns = inference is null ? 2 : model.Family == GrbLmmFamily.Gaussian ? 5 : 4;
        HashSet<int> bending = [.. model.MixedModel.Fixed.SmoothTerms.Select(term => term.Feature)];
        string[][] rows =
        [
            Row(GrbLmmModelParameters.InterceptName, model.Intercept, intercept, ""),
            .. shown.Select(entry => Row(
                Text.Name(model.VariableName(entry.Variable))
                    + (bending.Contains(entry.Variable) ? " (straight part)" : ""),
                entry.Value,
                entry.Estimate,
                bending.Contains(entry.Variable) ? "" : "selected")),
        ];
        string[] header = ["Feature", "Estimate", "95% interval", "Std. error", "df"];
        string caption = Text.Sentences(
            $"{EffectSection.AxisTitle(model)} of one unit more of a feature, with the others held.",
            inference is { Controls.Count: > 0 and int controls }
                ? $"Those with an interval are refitted beside {Text.Count(controls, "further feature")}, " +
                  "so they can differ from the coefficients that the model scores with."
                : null);
        return new Table("Estimates", header[..columns], rows, caption)
        {
            Omitted = count > shown.Length
                ? $"Only the first {shown.Length} of {Text.Count(count)} features are shown."
                : null,
        };

        string[] Row(string name, double value, GrbLmmEstimate? estimate, string otherwise)
        {
            string[] cells = estimate is null ? [name, Text.Number(value), otherwise, "", ""] :
            [
                name,
                .. Table.Cells(estimate.Estimate, estimate.Lower, estimate.Upper),
                Text.Number(estimate.StandardError),
                Text.Fixed(estimate.DegreesOfFreedom, estimate.DegreesOfFreedom < 100 ? 1 : 0),
            ];
            return cells[..columns];
        }
    }

    private static Figure Plot(GrbLmmModelParameters model, Entry[] entries)
    {
        double[] spreads =
            Array.ConvertAll(entries, entry => model.MixedModel.Fixed.StandardDeviations[entry.Variable]);
        bool isScaled = spreads.Max() > ComparableSpreads * spreads.Min();
        int height = Math.Max(LeastHeight, AxisHeight + (RowHeight * entries.Length));
        var chart = new Chart(EffectSection.AxisTitle(model), "") { Height = height };
        chart.Y.Ticks = Enumerable.Range(0, entries.Length).ToDictionary(
            index => (double)-index,
            index => ChartAxis.Fit(Text.Name(model.VariableName(entries[index].Variable)), ChartAxis.NameWidth));
        chart.Y.Range = (0.5 - entries.Length, 0.5);
        chart.Vertical(0, Pen.Reference);
        for (int index = 0; index < entries.Length; index++)
        {
            (int variable, double value, GrbLmmEstimate? estimate) = entries[index];
            double unit = isScaled ? spreads[index] : 1;
            string tooltip = $"{Text.Name(model.VariableName(variable))}: {Text.Number(unit * value)}";
            if (estimate is not null)
            {
                chart.Line([(unit * estimate.Lower, -index), (unit * estimate.Upper, -index)], Pen.Main, tooltip);
            }

            chart.Points([(unit * value, -index)], estimate is null ? Selected : Pen.Dot with { Size = 3.6 }, tooltip);
        }

        LegendEntry[] legend =
            [new("Estimate and 95% interval", Pen.Main), new("Selected; no interval", Selected, IsPoint: true)];
        return new Figure(
            isScaled ? "Effects of one standard deviation" : "Effects of one unit",
            chart,
            isScaled ? "The units differ widely, so each coefficient is multiplied by its feature's spread." : "")
        {
            Legend = [.. entries.Select(entry => legend[entry.Estimate is null ? 1 : 0]).Distinct()],
        };
    }

    private sealed record Entry(int Variable, double Value, GrbLmmEstimate? Estimate);
}
