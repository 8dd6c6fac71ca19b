using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Inference;

/// <summary>
/// Chooses the controls of the forced columns: the learners that predict one of those, and those that predict the
/// label. All is under the label's M, where a left-out learner's bias is its own t value times its partial correlation
/// with the forced column. Learners compete as in boosting, with full steps, and each is judged against the noise of
/// its strata.
/// </summary>
internal sealed class DoubleSelection
{
    // How many learners are expected to enter by chance, as chosen by the coverage study. One that predicts a forced
    // column by chance only widens the interval, so the first round is lenient: with few groups, confounders hide each
    // other. One that predicts the label by chance makes the noise look smaller than it is.
    private const double ChanceControlsAtFirst = 12;
    private const double ChanceControls = 1;
    private const double ChancePredictors = 0.02;

    // This many forced columns, as a treatment, a time and their product are, get those numbers each. More share them.
    private const double UsualTargets = 3;

    // Few candidates are no reason to admit one whose p-value is above this.
    private const double LargestLevel = 0.2;

    // The learners that gain at least this share of the best one enter with it.
    private const double LeastShareOfBest = 0.1;

    // Each stratum keeps this share of the degrees of freedom that the forced columns leave it.
    private const double LeastShareLeft = 1.0 / 3;

    // The shares are fractions, so even a stratum with nothing to spare may lose less than half a degree of freedom.
    private const double AllowedLoss = 0.5;

    // No selection is better than any. So up to this many columns all enter, if they take no more than this share of
    // any stratum, or of the information, which for a rare event is about the number of events.
    private const int FewColumns = 32;
    private const double CheapShare = 0.2;

    // On larger data a strict search misses little, and each needless control costs the refit time.
    private const double MostQuickProducts = 1 << 22;
    private const double ManyDegreesOfFreedom = 500;

    // Bartlett's factor n − 1.5 makes −log(1 − ρ²) nearly χ² for a small n too.
    private const double BartlettOffset = 1.5;

    // Keeps that logarithm finite for a learner that fits the label exactly.
    private const double LeastUnexplained = 1e-9;

    private readonly InferenceSetup _setup;
    private readonly Learner[] _candidates;
    private readonly Strata _strata;
    private readonly List<int> _columns;
    private readonly int _forcedCount;
    private readonly int _mostColumns;
    private readonly double[] _forcedDegreesOfFreedom;

    /// <param name="setup">The problem.</param>
    /// <param name="forced">The 1 and the forced variables, none of which repeats others.</param>
    /// <param name="candidates">The learners that may become controls.</param>
    /// <param name="mostColumns">How many columns there may be in all.</param>
    public DoubleSelection(InferenceSetup setup, int[] forced, Learner[] candidates, int mostColumns)
    {
        _setup = setup;
        _candidates = candidates;
        _forcedCount = forced.Length;
        _mostColumns = mostColumns;
        _columns = [.. forced];
        _strata = new Strata(setup);
        _forcedDegreesOfFreedom = _strata.DegreesOfFreedom(forced);
        int[] all = [.. forced, .. candidates.SelectMany(learner => learner.Variables)];
        double spare = CheapShare * setup.Information;
        bool areFew = all.Length <= Math.Min(mostColumns, forced.Length + Math.Min(FewColumns, spare));
        bool isQuick = setup.ValuesPerColumn * all.Length * all.Length <= MostQuickProducts;
        if (areFew && isQuick && Leaves(all, 1 - CheapShare))
        {
            _columns = [.. all];
            return;
        }

        if (_forcedDegreesOfFreedom.Min() < ManyDegreesOfFreedom)
        {
            Admit(Math.Clamp(spare, ChanceControls, ChanceControlsAtFirst));
        }

        do
        {
            setup.Workers.Cancellation.ThrowIfCancellationRequested();
        }
        while (Admit(ChanceControls));
    }

    /// <summary>The forced columns, then the controls.</summary>
    public int[] Columns => [.. _columns];

    /// <summary>Whether a learner that clearly predicts a forced column found no room.</summary>
    public bool IsCutShort { get; private set; }

    /// <summary>The gain that a given number of the candidates would reach if all were noise.</summary>
    private double Price(double chanceEntries) =>
        Math.Pow(Normal.InvCDF(0, 1, Math.Min(chanceEntries / _candidates.Length, LargestLevel) / 2), 2);

    /// <summary>One round. The label's predictors are sought only once the forced columns have all theirs.</summary>
    private bool Admit(double chanceControls)
    {
        double[][] gains = Gains();
        (double[][] ofForced, double[] ofLabel) = (gains[..^1], gains[^1]);
        double price = Price(chanceControls / Math.Max(1, ofForced.Length / UsualTargets));
        double clear = Price(ChancePredictors);
        IsCutShort = ofForced.Any(each => each.Max() > clear);
        return AddBest(ofForced, price) || AddBest([ofLabel], clear);
    }

    private bool AddBest(double[][] byTarget, double price)
    {
        // Single precision makes ties of gains that differ by rounding, and the sort is stable.
        IEnumerable<int> ranked =
            from gains in byTarget
            let least = Math.Max(price, LeastShareOfBest * gains.Max())
            from learner in Enumerable.Range(0, gains.Length)
            where gains[learner] >= least
            orderby (float)gains[learner] descending
            select learner;
        int before = _columns.Count;
        foreach (int learner in ranked.Distinct())
        {
            int[] wider = [.. _columns, .. _candidates[learner].Variables];
            if (wider.Length <= _mostColumns && Leaves(wider, LeastShareLeft))
            {
                _columns.AddRange(_candidates[learner].Variables);
            }
        }

        return _columns.Count > before;
    }

    private bool Leaves(int[] columns, double share) => _strata.DegreesOfFreedom(columns)
        .Zip(_forcedDegreesOfFreedom, (left, before) => left >= Math.Min(before - AllowedLoss, share * before))
        .All(isEnough => isEnough);

    /// <summary>The candidates' gains for each forced variable, and last for the label.</summary>
    private double[][] Gains()
    {
        MarginalProducts products = _setup.Products();
        FoldProducts all = products.Over(_setup.Model.AllFolds);
        var competition = new Competition(_candidates, Columns, products, _setup.Model.AllFolds);
        Combination[] residuals = Residuals(all);
        double[][] gradients = products.TimesAll([.. residuals.Select(residual => (all, residual))]);
        double[][] squares = _strata.Squares(residuals);
        return [.. gradients.Select((gradient, target) =>
            Gains(competition, gradient, squares[target], isLabel: target == gradients.Length - 1))];
    }

    /// <summary>Each forced variable less its fit on all other columns, and last the label less its fit.</summary>
    private Combination[] Residuals(FoldProducts all)
    {
        (int[] columns, ColumnLayout layout) = (Columns, _setup.Model.Layout);
        double[] inverse = [.. columns.SelectMany(column => all.Times(Combination.Of(column), columns))];
        SmallMatrix.Invert(inverse, columns.Length);
        double[][] rows = [.. inverse.Chunk(columns.Length)];
        double[] withLabel = all.Times(Combination.Of(layout.Label), columns);
        return
        [
            .. rows[1.._forcedCount].Select(row => new Combination(columns, row)),
            Combination.Residual(layout, columns, Array.ConvertAll(rows, row => Vectors.Dot(row, withLabel))),
        ];
    }

    /// <summary>Each learner's gain as a χ² with one degree of freedom.</summary>
    private double[] Gains(Competition competition, double[] gradient, double[] squares, bool isLabel)
    {
        double[] left = Array.ConvertAll(_strata.DegreesOfFreedom(_columns), count => Math.Max(count, 1));
        HashSet<int> entered = [.. _columns];
        double[] degrees = new double[_candidates.Length];
        for (int learner = 0; learner < degrees.Length; learner++)
        {
            // The score's variance is a mixture of the strata's mean squares, with Satterthwaite's degrees of freedom.
            int[] variables = _candidates[learner].Variables;
            (double variance, double spread) = (0, 0);
            for (int stratum = 0; stratum < left.Length; stratum++)
            {
                double part =
                    variables.Average(column => _strata.SharesOf(column)[stratum]) * squares[stratum] / left[stratum];
                variance += part;
                spread += part * part / left[stratum];
            }

            degrees[learner] = variance > 0 ? variance * variance / spread : 1;
            double scale = variance > 0 && !entered.Contains(variables[0]) ? 1 / Math.Sqrt(variance) : 0;
            foreach (int column in variables)
            {
                gradient[column] *= scale;
            }
        }

        IEnumerable<double> gains =
            degrees.Select((_, learner) => competition.GainOf(learner, column => gradient[column], variance: 1).Fair);

        // A gain is n·ρ² for the label. For a forced column, which the curvatures allow for, it is n·ρ²/(1 − ρ²).
        double Unexplained(double ratio) => isLabel ? Math.Max(1 - ratio, LeastUnexplained) : 1 / (1 + ratio);
        return [.. gains.Zip(degrees, (gain, n) => Math.Max(n - BartlettOffset, 0) * -Math.Log(Unexplained(gain / n)))];
    }
}
