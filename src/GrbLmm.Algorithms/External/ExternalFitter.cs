using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.External;

/// <summary>A mixed model, and the outside learner's fits whose weighted sum is added to its linear predictor.</summary>
internal sealed record ExternalModel<TFit>(MixedModel Model, IReadOnlyList<(TFit Fit, double Weight)> Fits);

/// <summary>
/// Gives an outside learner what a mixed model leaves, and keeps as much of its predictions as held-out groups bear out.
/// Coefficients and variances rest on held-out predictions alone, since a learner fits its own rows too well.
/// </summary>
internal sealed class ExternalFitter<TFit>
{
    // With fewer, held-out groups could not show an interaction, and trees could hardly split.
    private const int FewestGroups = 100;

    // Better group effects take noise out of the labels. Less than this share of it is not worth a fit for every fold.
    private const double WorthARound = 0.05;

    private static readonly FitWarning Unused = new(
        "FixedPartUnused",
        "The fixed part's estimator did not improve on the linear model for held-out groups, so its score has no " +
        "weight. The linear trainer predicts as well; for bends, try smooth features or a simpler estimator.");

    private readonly ITrainingRows _rows;
    private readonly IExternalLearner<TFit> _learner;
    private readonly HeldOutShare _share;
    private readonly int[] _cellOfRow;
    private readonly int[] _foldOfRow;
    private readonly TermGroups _finest;

    public ExternalFitter(ITrainingRows rows, IExternalLearner<TFit> learner, HeldOutShare share, FoldPlan folds)
    {
        (_rows, _learner, _share) = (rows, learner, share);
        _cellOfRow = new int[rows.Count];
        rows.ForEach((int number, in Row row) => _cellOfRow[number] = row.Group);
        _finest = rows.Terms.MaxBy(term => term.Groups.Count)!;
        int[] foldOfGroup = folds.Deal(_finest.Groups);
        _foldOfRow = Array.ConvertAll(_cellOfRow, cell => foldOfGroup[_finest.GroupOfCell[cell]]);
    }

    /// <param name="start">The model of the rows without the learner.</param>
    /// <param name="mostRounds">How often the learner may start afresh, each time from better group effects.</param>
    public ExternalModel<TFit> Fit(MixedModel start, int mostRounds)
    {
        var plain = new Stage(new OffsetFit(_rows, start, new double[_rows.Count]), new double[_rows.Count], []);
        Stage between = GroupLesson(start) is { } ofGroups ? Extend(plain, plain.Fit, ofGroups) : plain;
        Stage best = Rounds(between, mostRounds);
        (TFit Fit, double Weight)[] kept = Array.FindAll(best.Fits, fit => fit.Weight > 0);
        if (kept.Length == 0)
        {
            // One fit stays, with no weight, so that the model has the same columns whatever the data.
            return new(start with { Warnings = [.. start.Warnings, Unused] }, [best.Fits[^1]]);
        }

        MixedModel model = best.Fit.ModelFor(best.Scores);
        return new(model with { Warnings = [.. model.Warnings.Where(warning => warning.Code != "NoFeatureSelected")] }, kept);
    }

    private Stage Rounds(Stage held, int mostRounds)
    {
        Lesson lesson = held.Fit.LessonInPlaceOf(new double[_rows.Count]);
        Stage best = Extend(held, held.Fit, lesson);
        for (int round = 2; round <= mostRounds && best.Fit != held.Fit; round++)
        {
            double[] learnt = [.. best.Fit.External.Zip(held.Fit.External, (all, earlier) => all - earlier)];
            Lesson next = best.Fit.LessonInPlaceOf(learnt);
            if (next.SquaresFrom(lesson.Labels) <= WorthARound * next.SquaresFrom(learnt))
            {
                break;
            }

            Stage stage = Extend(held, best.Fit, next);
            if (stage.LogLikelihood <= best.LogLikelihood)
            {
                break;
            }

            (best, lesson) = (stage, next);
        }

        return best;
    }

    private Stage Extend(Stage held, OffsetFit latest, Lesson lesson)
    {
        var cross = CrossFit<TFit>.Of(_learner, lesson, _foldOfRow);
        double share = _share.Of(latest, held.Fit.External, cross.HeldOut);
        double[] Added(double[] sums, double[] predictions) => [.. sums.Zip(predictions, (sum, one) => sum + (share * one))];

        double[] offsets = Added(held.Fit.External, cross.HeldOut);
        return new Stage(
            share == 0 ? held.Fit : new OffsetFit(_rows, _rows.Fit(offsets), offsets),
            Added(held.Scores, cross.Average),
            [.. held.Fits, .. cross.Fits.Select(fit => (fit, share / cross.Fits.Length))]);
    }

    // Residuals hold next to nothing of an interaction of group-constant features, since the random intercepts have
    // taken it up. So those are a lesson of their own, with one row for each group.
    private Lesson? GroupLesson(MixedModel start)
    {
        RandomEffects term = start.Random;
        int[] features = Array.FindAll(start.Fixed.GroupConstant, variable => variable < _rows.Layout.FeatureCount);
        if (_finest != _rows.Terms[0] || !term.HasIntercept || features.Length < 2 || term.Groups.Count < FewestGroups)
        {
            return null;
        }

        int[] groups = Array.ConvertAll(_cellOfRow, cell => _finest.GroupOfCell[cell]);
        return new Lesson(
            [.. Enumerable.Range(0, groups.Length).DistinctBy(row => groups[row])],
            Array.ConvertAll(groups, group => term.EffectsOf(group)[0]),
            Array.ConvertAll(groups, _ => 1.0))
        {
            Features = features,
        };
    }

    /// <param name="Fit">The mixed model, with the held-out predictions as its offset.</param>
    /// <param name="Scores">By row, the weighted sum of all fits' predictions.</param>
    /// <param name="Fits">The learner's fits.</param>
    private sealed record Stage(OffsetFit Fit, double[] Scores, (TFit Fit, double Weight)[] Fits)
    {
        public double LogLikelihood => Fit.Model.Training.LogLikelihood;
    }
}
