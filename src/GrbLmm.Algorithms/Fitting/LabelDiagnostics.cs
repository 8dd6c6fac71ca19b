using System.Globalization;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>The further warnings of a fit whose label is not Gaussian. docs/warnings.md explains each code.</summary>
internal sealed class LabelDiagnostics
{
    // Log-odds beyond which a probability is 0 or 1 to seven digits, and the share of such rows that outliers do not explain.
    private const double Certain = 16;
    private const double CertainShare = 0.01;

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
    private readonly double[] _fixedPart;
    private readonly double[] _means;

    /// <param name="problem">The rows.</param>
    /// <param name="model">The fit.</param>
    /// <param name="end">The same, in working terms.</param>
    /// <param name="cellEffects">Zγ as coefficients on each cell's basis.</param>
    public LabelDiagnostics(Problem problem, MixedModel model, Expansion end, double[] cellEffects)
    {
        (_problem, _model, _family, _statistics, _totals) = (problem, model, end.Family, (RowStatistics)problem.Statistics, problem.Totals!);
        _fixedPart = _statistics.ValuesOf(end.Residual.Fit(_statistics.Layout));
        _means = new double[_fixedPart.Length];
        double[][] basis = _statistics.BasisValues;
        for (int row = 0; row < _means.Length; row++)
        {
            double predictor = _fixedPart[row] + Rows.Offsets[row];
            for (int member = 0; member < basis.Length; member++)
            {
                predictor += basis[member][row] * cellEffects[(Rows.Groups[row] * basis.Length) + member];
            }

            _means[row] = _family.Mean(predictor);
        }
    }

    private RowStore Rows => _statistics.Rows;

    private bool IsBounded => _family.LinkKind == LinkKind.Logit;

    private string Label => _problem.Settings.Names.Label;

    public IEnumerable<FitWarning> All()
    {
        int[] selected = [.. Enumerable.Range(0, _model.Fixed.Coefficients.Length).Where(variable => _model.Fixed.Coefficients[variable] != 0)];
        int[] separating = [.. selected.Where(Separates)];
        if (separating.Length > 0 || (IsBounded && PredictorSeparates()))
        {
            string cause = separating.Length > 0
                ? $"Beyond some value of each of these features, column '{Label}' has one outcome only: {_problem.NamesOf(separating)}"
                : $"Together the features predict column '{Label}' with certainty, in many rows or all";
            yield return new(
                "Separation",
                $"{cause}. Predictions are finite, but the data put no bound on such coefficients, so their size means nothing. " +
                "Check that no feature is computed from the label, merge rare categories, and stop by cross-validation.");
        }

        if (_totals.EventCount < EventsPerParameter * (selected.Length + 1) && 4 * _totals.EventCount < Rows.Count)
        {
            yield return Warning(
                "RareEvents",
                $"Only {_totals.EventCount:N0} of {Rows.Count:N0} rows have {(IsBounded ? "the rarer outcome" : "a count above 0")} in column '{Label}', fewer than {EventsPerParameter} for each coefficient and the intercept, so the estimates are uncertain.",
                "Gather more events, or use fewer features.");
        }

        (int uniform, int groups) = (UniformGroupCount(), _model.Random.Groups.Count);
        if (uniform == groups || (uniform > 0 && _model.Training.RandomVariance > ExtremeVariance))
        {
            yield return Warning(
                "UniformGroups",
                $"In {uniform:N0} of {groups:N0} groups column '{Label}' has one outcome only, so the group variance is poorly determined, and is held at {LaplaceApproximation.LargestVariance} or less.",
                "If the label describes the group itself, train an ordinary model on one row per group.");
        }

        if (_family.Kind == Family.Poisson && Dispersion() is double dispersion && dispersion > Overdispersed + Math.Sqrt(DispersionNoise / Rows.Count))
        {
            yield return Warning(
                "Overdispersion",
                $"The counts in column '{Label}' vary {dispersion:G3} times as much as Poisson counts would, so the group effects are shrunk too little and their variance is overstated.",
                "Use the negative binomial (GrbLmmNegativeBinomial), or add the missing features or an offset.");
        }

        if (_problem.Settings.Names is { Weight: { } weight, Trials: null } && SurveyWeights.InflateVariance(_problem, _model, _means))
        {
            yield return Warning(
                "UnscaledWeights",
                $"The weights in column '{weight}' average {_totals.Weight / Rows.Count:G3}, and each row counts as that many observations. If they are survey weights, they inflate the group variance, here {_model.Training.RandomVariance:G3}, and the coefficients with it.",
                "Divide them by their mean within each group, unless they do count identical rows.");
        }
    }

    private static FitWarning Warning(string code, FormattableString cause, string cure) =>
        new(code, $"{cause.ToString(CultureInfo.InvariantCulture)} {cure}");

    private bool HasEvent(int row) => _totals.Labels[row] > 0;

    private bool HasNonEvent(int row) => _totals.Labels[row] < (IsBounded ? 1 : double.Epsilon);

    private int UniformGroupCount()
    {
        int[] groupOfCell = _problem.Design.Terms[0].Grouping.GroupOfCell;
        var seen = new (bool Event, bool NonEvent)[_model.Random.Groups.Count];
        for (int row = 0; row < Rows.Count; row++)
        {
            ref (bool Event, bool NonEvent) group = ref seen[groupOfCell[Rows.Groups[row]]];
            group = (group.Event || HasEvent(row), group.NonEvent || HasNonEvent(row));
        }

        return seen.Count(group => !group.Event || (IsBounded && !group.NonEvent));
    }

    // Counts have no upper bound, so there the rows with events must all share the variable's least or greatest value.
    private bool Separates(int variable)
    {
        var ranges = new Ranges(this);
        Rows.Visit(variable, ref ranges);
        (Range with, Range without) = (ranges.With.Including(_totals.RowsWithEvent), ranges.Without.Including(_totals.RowsWithNonEvent));
        return without.Count > 0 && (with.Highest <= without.Lowest || without.Highest <= with.Lowest) && (IsBounded || with.Lowest == with.Highest);
    }

    private bool PredictorSeparates()
    {
        var ranges = new Ranges(this);
        for (int row = 0; row < Rows.Count; row++)
        {
            ranges.Visit(row, _fixedPart[row]);
        }

        int certain = _fixedPart.Count(predictor => Math.Abs(predictor) > Certain);
        return ranges.Without.Highest < ranges.With.Lowest - 1e-9 || (certain > CertainShare * Rows.Count && _model.Training.FixedVariance > 1);
    }

    // Pearson's statistic, but with means below 1 pooled, so that it does not hang on a single event at a tiny mean.
    private double Dispersion()
    {
        double squares = 0, expected = 0;
        for (int row = 0; row < Rows.Count; row++)
        {
            squares += Math.Min(Rows.Weights[row], 1) * Math.Pow(_totals.Labels[row] - _means[row], 2) / Math.Max(_means[row], 1);
            expected += Math.Min(_means[row], 1);
        }

        return squares / expected;
    }

    private readonly record struct Range(double Lowest, double Highest, int Count)
    {
        public static Range Empty => new(double.PositiveInfinity, double.NegativeInfinity, 0);

        public Range With(double value) => new(Math.Min(Lowest, value), Math.Max(Highest, value), Count + 1);

        /// <summary>With the zeros that a sparse column leaves out, given how many rows there are.</summary>
        public Range Including(int rows) => Count < rows ? With(0) : this;
    }

    /// <summary>A column's range over the rows with an event, and over those without.</summary>
    private struct Ranges(LabelDiagnostics labels) : IEntryVisitor
    {
        public Range With { get; private set; } = Range.Empty;

        public Range Without { get; private set; } = Range.Empty;

        public void Visit(int row, double value)
        {
            With = labels.HasEvent(row) ? With.With(value) : With;
            Without = labels.HasNonEvent(row) ? Without.With(value) : Without;
        }
    }
}
