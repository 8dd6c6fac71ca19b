using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Inference;

/// <summary>
/// Chooses the controls of the forced columns: the learners that predict one of those, and those that predict the label.
/// All is under the label's M, where a left-out learner's bias is its own t value times its partial correlation with the
/// forced column. Learners compete as in boosting, with full steps, and each is judged against the noise of its strata.
/// </summary>
internal sealed class DoubleSelection
{
    // How many learners are expected to enter by chance. One that predicts a forced column by chance only widens the
    // interval. One that predicts the label by chance makes the noise look smaller than it is.
    private const double ChanceControls = 1;
    private const double ChancePredictors = 0.1;

    // Few candidates are no reason to admit what is not even significant by itself.
    private const double LargestLevel = 0.2;

    // As in boosting, the learners that gain at least this share of the best one enter with it.
    private const double LeastShareOfBest = 0.5;

    // Each stratum keeps this share of the degrees of freedom that the forced columns leave it.
    private const double LeastShareLeft = 1.0 / 3;

    private readonly InferenceSetup _setup;
    private readonly Learner[] _candidates;
    private readonly Strata _strata;
    private readonly List<int> _columns;
    private readonly int _forcedCount;
    private readonly int _mostColumns;
    private readonly double[] _leastDegreesOfFreedom;

    /// <param name="setup">The problem.</param>
    /// <param name="forced">The 1 and the forced variables, none of which repeats others.</param>
    /// <param name="candidates">The learners that may become controls.</param>
    /// <param name="mostColumns">How many columns there may be in all.</param>
    public DoubleSelection(InferenceSetup setup, int[] forced, Learner[] candidates, int mostColumns)
    {
        (_setup, _candidates, _forcedCount, _mostColumns) = (setup, candidates, forced.Length, mostColumns);
        _columns = [.. forced];
        _strata = new Strata(setup);
        _leastDegreesOfFreedom =
            Array.ConvertAll(_strata.DegreesOfFreedom(forced), left => Math.Min(left - 0.5, LeastShareLeft * left));
        for (bool hasGrown = true; hasGrown;)
        {
            setup.Workers.Cancellation.ThrowIfCancellationRequested();
            hasGrown = Admit(Entering());
        }
    }

    /// <summary>The forced columns, then the controls.</summary>
    public int[] Columns => [.. _columns];

    /// <summary>Whether a learner that predicts a forced column found no room.</summary>
    public bool IsCutShort { get; private set; }

    private static double Price(double level) =>
        Math.Pow(Normal.InvCDF(0, 1, Math.Min(level, LargestLevel) / 2), 2);

    // The forced columns' controls come first, and the label's are sought only when those are complete.
    private bool Admit((Learner[] Controls, Learner[] Predictors) entering)
    {
        int controls = entering.Controls.Count(TryAdd);
        IsCutShort = controls < entering.Controls.Length;
        return controls > 0 || entering.Predictors.Count(TryAdd) > 0;
    }

    private bool TryAdd(Learner learner)
    {
        int[] wider = [.. _columns, .. learner.Variables];
        bool hasRoom = wider.Length <= _mostColumns
            && _strata.DegreesOfFreedom(wider).Zip(_leastDegreesOfFreedom).All(stratum => stratum.First >= stratum.Second);
        if (hasRoom)
        {
            _columns.AddRange(learner.Variables);
        }

        return hasRoom;
    }

    private (Learner[] Controls, Learner[] Predictors) Entering()
    {
        MarginalProducts products = _setup.Products();
        FoldProducts all = products.Over(_setup.Model.AllFolds);
        var competition = new Competition(_candidates, Columns, products, _setup.Model.AllFolds);
        Combination[] residuals = Residuals(all);
        double[][] gradients = products.TimesAll([.. residuals.Select(residual => (all, residual))]);
        double[][] squares = _strata.Squares(residuals);
        int label = residuals.Length - 1;
        double controlPrice = Price(ChanceControls / _candidates.Length / Math.Max(1, label));
        return (
            [.. Enumerable.Range(0, label).SelectMany(target => Best(target, controlPrice)).Distinct()],
            [.. Best(label, Price(ChancePredictors / _candidates.Length))]);

        IEnumerable<Learner> Best(int target, double price)
        {
            double[] gains = Gains(competition, gradients[target], squares[target], isLabel: target == label);
            double least = Math.Max(price, LeastShareOfBest * gains.Max());
            return Enumerable.Range(0, gains.Length)
                .Where(learner => gains[learner] >= least)
                .OrderByDescending(learner => (float)gains[learner])
                .Select(learner => _candidates[learner])
                .Where(learner => !_columns.Contains(learner.Variables[0]));
        }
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
        double[] degrees = new double[_candidates.Length], gains = new double[degrees.Length];
        for (int learner = 0; learner < degrees.Length; learner++)
        {
            // The score's variance is a mixture of the strata's mean squares, with Satterthwaite's degrees of freedom.
            int[] variables = _candidates[learner].Variables;
            (double variance, double spread) = (0, 0);
            for (int stratum = 0; stratum < left.Length; stratum++)
            {
                double part = variables.Average(column => _strata.SharesOf(column)[stratum]) * squares[stratum] / left[stratum];
                variance += part;
                spread += part * part / left[stratum];
            }

            degrees[learner] = variance > 0 ? variance * variance / spread : 1;
            Array.ForEach(variables, column => gradient[column] *= variance > 0 ? 1 / Math.Sqrt(variance) : 0);
        }

        competition.Gains(gradient, variance: 1, new double[gains.Length], gains);

        // A gain is n·ρ² for the label. For a forced column, which the curvatures allow for, it is n·ρ²/(1 − ρ²).
        return [.. gains.Zip(degrees, (gain, count) =>
            Math.Max(count - 1.5, 0) * (isLabel ? -Math.Log(Math.Max(1 - (gain / count), 1e-9)) : Math.Log(1 + (gain / count))))];
    }
}
