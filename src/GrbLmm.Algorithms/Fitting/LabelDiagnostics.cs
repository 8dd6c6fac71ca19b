using System.Globalization;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>The further warnings of a fit whose label is not Gaussian. docs/warnings.md explains each code.</summary>
internal sealed class LabelDiagnostics
{
    // Log-odds beyond which a probability is 0 or 1 to seven digits.
    private const double Certain = 16;

    // The share of such rows that outliers do not explain.
    private const double CertainShare = 0.01;

    // Events are rare in fewer than one row of this many.
    private const int RareSpacing = 4;
    private const int EventsPerParameter = 10;
    private const double Overdispersed = 2;

    // Five standard errors of Pearson's statistic over N, squared and times N.
    private const double DispersionNoise = 50;

    // A standard deviation of 5 on the scale of the predictor.
    private const double ExtremeVariance = 25;

    private readonly Problem _problem;
    private readonly MixedModel _model;
    private readonly LabelFamily _family;
    private readonly RowStatistics _statistics;
    private readonly LabelTotals _totals;
    private readonly Combination _fit;
    private readonly Lazy<double[]> _means;

    /// <param name="problem">The rows.</param>
    /// <param name="model">The fit.</param>
    /// <param name="end">The same, in working terms.</param>
    /// <param name="cellEffects">Zγ as coefficients on each cell's basis.</param>
    public LabelDiagnostics(Problem problem, MixedModel model, Expansion end, double[] cellEffects)
    {
        (_problem, _model, _family, _totals) = (problem, model, end.Family, problem.Totals!);
        _statistics = (RowStatistics)problem.Statistics;
        _fit = end.Residual.Fit(_statistics.Layout);
        _means = new(() => Means(cellEffects));
    }

    private RowStore Rows => _statistics.Rows;

    private bool IsBounded => _family.LinkKind == LinkKind.Logit;

    private string Label => _problem.Settings.Names.Label;

    public IEnumerable<FitWarning> All()
    {
        double[] coefficients = _model.Fixed.Coefficients;
        int[] selected = [.. Enumerable.Range(0, coefficients.Length).Where(variable => coefficients[variable] != 0)];
        int[] separating = [.. selected.Where(Separates)];
        if (separating.Length > 0 || (IsBounded && PredictorSeparates()))
        {
            string cause = separating.Length > 0
                ? $"Beyond some value of each of these features, column '{Label}' has one outcome only: " +
                  _problem.NamesOf(separating)
                : $"Together the features predict column '{Label}' with certainty, in many rows or all";
            yield return new(
                "Separation",
                $"{cause}. Predictions are finite, but the data put no bound on such coefficients, so their size " +
                "means nothing. Check that no feature is computed from the label, merge rare categories, and stop " +
                "by cross-validation.");
        }

        bool hasFewEvents = _totals.EventCount < EventsPerParameter * (selected.Length + 1);
        if (hasFewEvents && RareSpacing * _totals.EventCount < Rows.Count)
        {
            string events = IsBounded ? "the rarer outcome" : "a count above 0";
            yield return new("RareEvents", string.Create(
                CultureInfo.InvariantCulture,
                $"Only {_totals.EventCount:N0} of {Rows.Count:N0} rows have {events} in column '{Label}', fewer than " +
                $"{EventsPerParameter} for each coefficient and the intercept, so the estimates are uncertain. " +
                $"Gather more events, or use fewer features."));
        }

        (int uniform, int groups) = (UniformGroupCount(), _model.Random.Groups.Count);
        if (uniform == groups || (uniform > 0 && _model.Training.RandomVariance > ExtremeVariance))
        {
            yield return new("UniformGroups", string.Create(
                CultureInfo.InvariantCulture,
                $"In {uniform:N0} of {groups:N0} groups column '{Label}' has one outcome only, so the group variance " +
                $"is poorly determined, and is held at {LaplaceApproximation.LargestVariance} or less. " +
                $"If the label describes the group itself, train an ordinary model on one row per group."));
        }

        if (_family.Kind == Family.Poisson
            && Dispersion() is double dispersion
            && dispersion > Overdispersed + Math.Sqrt(DispersionNoise / Rows.Count))
        {
            yield return new("Overdispersion", string.Create(
                CultureInfo.InvariantCulture,
                $"The counts in column '{Label}' vary {dispersion:G3} times as much as Poisson counts would, so the " +
                $"group effects are shrunk too little and their variance is overstated. " +
                $"Use the negative binomial (GrbLmmNegativeBinomial), or add the missing features or an offset."));
        }

        if (_problem.Settings.Names is { Weight: { } weight, Trials: null }
            && SurveyWeights.InflateVariance(_problem, _model, _means.Value))
        {
            yield return new("UnscaledWeights", string.Create(
                CultureInfo.InvariantCulture,
                $"The weights in column '{weight}' average {_totals.Weight / Rows.Count:G3}, and each row counts as " +
                $"that many observations. If they are survey weights, they inflate the group variance, here " +
                $"{_model.Training.RandomVariance:G3}, and the coefficients with it. " +
                $"Divide them by their mean within each group, unless they do count identical rows."));
        }
    }

    private bool HasNonEvent(float label) => label < (IsBounded ? 1 : float.Epsilon);

    private double[] Means(double[] cellEffects)
    {
        double[] means = new double[Rows.Count];
        RowWeighting weighting = _statistics.Weighting;
        _statistics.ForStretches(_fit, (stretch, fixedPart) =>
        {
            for (int i = 0; i < fixedPart.Length; i++)
            {
                int row = _statistics.Stretches[stretch].First + i;
                double randomPart = weighting.Fitted(row, Rows.Groups[row], cellEffects);
                means[row] = _family.Mean(fixedPart[i] + Rows.Offsets[row] + randomPart);
            }
        });
        return means;
    }

    private int UniformGroupCount()
    {
        int[] groupOfCell = _problem.Design.Terms[0].Grouping.GroupOfCell;
        var seen = new (bool Event, bool NonEvent)[_model.Random.Groups.Count];
        for (int cell = 0; cell < groupOfCell.Length; cell++)
        {
            ref (bool Event, bool NonEvent) group = ref seen[groupOfCell[cell]];
            (int first, int end) = Rows.RowsOf(cell);
            foreach (float label in Rows.GivenLabels[first..end])
            {
                group.Event |= label > 0;
                group.NonEvent |= HasNonEvent(label);
            }
        }

        return seen.Count(group => !group.Event || (IsBounded && !group.NonEvent));
    }

    // Counts have no upper bound, so there the rows with events must all share the variable's least or greatest value.
    private bool Separates(int variable) => _totals.RowsWithNonEvent > 0 && HoldsThroughout(
        Combination.Of(variable),
        (with, without) => (with.Highest <= without.Lowest || without.Highest <= with.Lowest)
            && (IsBounded || with.Lowest >= with.Highest));

    private bool PredictorSeparates()
    {
        const double Rounding = 1e-9;
        if (HoldsThroughout(_fit, (with, without) => without.Highest < with.Lowest - Rounding))
        {
            return true;
        }

        int[] certain = new int[_statistics.Stretches.Length];
        _statistics.ForStretches(_fit, (stretch, fixedPart) =>
        {
            foreach (double predictor in fixedPart)
            {
                certain[stretch] += Math.Abs(predictor) > Certain ? 1 : 0;
            }
        });
        return certain.Sum() > CertainShare * Rows.Count && _model.Training.FixedVariance > 1;
    }

    // Tests a combination's ranges over the rows with an event and without. Wider ranges only make the test harder to
    // pass, so the first few rows usually settle it.
    private bool HoldsThroughout(Combination combination, Func<Range, Range, bool> test)
    {
        (Range with, Range without) = (Range.Empty, Range.Empty);
        foreach (Stretch stretch in _statistics.Stretches)
        {
            double[] values = new double[stretch.Count];
            Rows.AddTo(values, combination, stretch.First);
            ReadOnlySpan<float> labels = Rows.GivenLabels[stretch.Rows];
            for (int i = 0; i < values.Length; i++)
            {
                with = labels[i] > 0 ? with.With(values[i]) : with;
                without = HasNonEvent(labels[i]) ? without.With(values[i]) : without;
            }

            if (!test(with, without))
            {
                return false;
            }
        }

        return true;
    }

    // Pearson's statistic, but with means below 1 pooled, so that it does not hang on a single event at a tiny mean.
    private double Dispersion()
    {
        ReadOnlySpan<float> labels = Rows.GivenLabels;
        double[] means = _means.Value;
        double squares = 0, expected = 0;
        for (int row = 0; row < labels.Length; row++)
        {
            double residual = labels[row] - means[row];
            squares += Math.Min(Rows.Weights[row], 1) * residual * residual / Math.Max(means[row], 1);
            expected += Math.Min(means[row], 1);
        }

        return squares / expected;
    }

    private readonly record struct Range(double Lowest, double Highest)
    {
        public static Range Empty => new(double.PositiveInfinity, double.NegativeInfinity);

        public Range With(double value) => new(Math.Min(Lowest, value), Math.Max(Highest, value));
    }
}
