using System.Globalization;
using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Start;

namespace GrbLmm.Algorithms.Families;

/// <summary>The warnings of a binary or count fit. docs/warnings.md explains each code.</summary>
/// <param name="data">The rows.</param>
/// <param name="model">The fit.</param>
/// <param name="fixedPart">offset + β₀ + Xβ by row.</param>
/// <param name="modes">The working γ, as a batch with one unit per group.</param>
internal sealed class FamilyDiagnostics(FamilyData data, MixedModel model, double[] fixedPart, double[] modes)
{
    // Log-odds beyond which a probability is 0 or 1 to seven digits, and the share of such rows that outliers do not explain.
    private const double Certain = 16;
    private const double CertainShare = 0.01;

    private const int EventsPerParameter = 10;
    private const double Overdispersed = 2;

    // A standard deviation of 5 on the scale of the predictor.
    private const double ExtremeVariance = 25;

    private bool Counts => model.Family == Family.Poisson;

    private string Label => data.Problem.Settings.Names.Label;

    public IEnumerable<FitWarning> Of(BoostingPath path, Stop stop, VarianceEstimate variances) => data.HasConstantLabel
        ? [.. Diagnostics.OfData(data.Problem), Diagnostics.ConstantLabel(Label)]
        : [
            .. Diagnostics.OfData(data.Problem),
            .. Diagnostics.OfPath(data.Problem, path, stop),
            .. Diagnostics.OfCovariance(data.Problem.All, variances.RelativeCovariance),
            .. Diagnostics.OfSelection(data.Problem.Settings, model.Fixed.Coefficients),
            .. OfLabels(path),
        ];

    private static FitWarning Warning(string code, FormattableString message) => new(code, message.ToString(CultureInfo.InvariantCulture));

    private IEnumerable<FitWarning> OfLabels(BoostingPath path)
    {
        int[] selected = [.. Enumerable.Range(0, model.Fixed.Coefficients.Length).Where(variable => model.Fixed.Coefficients[variable] != 0)];
        int[] separating = [.. selected.Where(Separates)];
        if (separating.Length > 0 || (!Counts && PredictorSeparates()))
        {
            string cause = separating.Length > 0 ? $"Beyond some value of each of these features, column '{Label}' has one outcome only: {data.Problem.NamesOf(separating)}"
                : $"Together the features predict column '{Label}' with certainty, in many rows or all";
            yield return Warning("Separation", $"{cause}. Predictions are finite, but such coefficients grow for as long as boosting runs. Check that no feature is computed from the label, merge rare categories, and stop by cross-validation.");
        }

        if (data.EventCount < EventsPerParameter * (selected.Length + 1) && 4 * data.EventCount < data.RowCount)
        {
            yield return Warning("RareEvents", $"Only {data.EventCount:N0} of {data.RowCount:N0} rows have {(Counts ? "a count above 0" : "the rarer outcome")} in column '{Label}', fewer than {EventsPerParameter} for each coefficient and the intercept, so the estimates are uncertain. Gather more events, or use fewer features.");
        }

        int uniform = data.GroupsOf(data.Problem.All.Folds).Count(rows => !data.Labels.AsSpan(rows.First, rows.Count).ContainsAnyExcept(Counts ? 0 : data.Labels[rows.First]));
        if (uniform == model.Random.Groups.Count || (uniform > 0 && model.Training.RandomVariance > ExtremeVariance))
        {
            yield return Warning("UniformGroups", $"In {uniform:N0} of {model.Random.Groups.Count:N0} groups column '{Label}' has one outcome only, so the group variance is poorly determined, and is held at {LaplaceFit.LargestVariance} or less. If the label describes the group itself, train an ordinary model on one row per group.");
        }

        if (Counts && Dispersion() is double dispersion && dispersion > Overdispersed + Math.Sqrt(50.0 / data.RowCount))
        {
            yield return Warning("Overdispersion", $"The counts in column '{Label}' vary {dispersion:G3} times as much as Poisson counts would, so the group effects are shrunk too little and their variance is overstated. Add the missing features or an offset, or divide the row weights by that factor.");
        }

        if (path.Diverged)
        {
            yield return Warning("Diverged", $"The path diverged. Use a smaller learning rate.");
        }
    }

    // Counts have no upper bound, so there the rows with events must all share the variable's least or greatest value.
    private bool Separates(int variable)
    {
        (double Lowest, double Highest) with = data.WithEvent[variable], without = data.WithoutEvent[variable];
        return (with.Highest <= without.Lowest || without.Highest <= with.Lowest) && (!Counts || with.Lowest == with.Highest);
    }

    private bool PredictorSeparates()
    {
        double highestWithout = double.NegativeInfinity, lowestWith = double.PositiveInfinity;
        int certain = 0;
        for (int row = 0; row < data.RowCount; row++)
        {
            double eta = fixedPart[row] - data.Offsets[row];
            (highestWithout, lowestWith) = data.Labels[row] > 0 ? (highestWithout, Math.Min(lowestWith, eta)) : (Math.Max(highestWithout, eta), lowestWith);
            certain += Math.Abs(eta) > Certain ? 1 : 0;
        }

        return highestWithout < lowestWith - 1e-9 || (certain > CertainShare * data.RowCount && model.Training.FixedVariance > 1);
    }

    // Pearson's statistic, but with means below 1 pooled, so that it does not hang on a single event at a tiny mean.
    private double Dispersion()
    {
        int length = modes.Length / data.Basis.Length;
        double squares = 0, expected = 0;
        foreach (GroupRows rows in data.GroupsOf(data.Problem.All.Folds))
        {
            for (int row = rows.First; row < rows.End; row++)
            {
                double eta = fixedPart[row];
                for (int effect = 0; effect < data.Basis.Length; effect++)
                {
                    eta += data.Basis[effect][row] * modes[(effect * length) + rows.Group];
                }

                double mean = Math.Exp(eta), share = Math.Min(data.Weights[row], 1);
                squares += share * Math.Pow(data.Labels[row] - mean, 2) / Math.Max(mean, 1);
                expected += Math.Min(mean, 1);
            }
        }

        return squares / expected;
    }
}
