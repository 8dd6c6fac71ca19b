using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.External;

/// <summary>A mixed model, and an outside learner's fits whose weighted sum is added to its linear predictor.</summary>
internal sealed record ExternalModel<TFit>(MixedModel Model, IReadOnlyList<(TFit Fit, double Weight)> Fits);

/// <summary>
/// Gives an outside learner what a mixed model leaves, once for each fold of groups, and keeps as much of the fits'
/// mean as the held-out groups bear out. Coefficients and variances rest on held-out predictions alone, since a
/// learner fits its own rows too well.
/// </summary>
internal sealed class ExternalFitter<TFit>
{
    // With fewer, held-out groups could not show an interaction, and trees could hardly split.
    private const int FewestGroups = 100;

    // Labels that have moved by less than this share of the residual variance promise less than 1% of the RMSE.
    private const double WorthARound = 0.02;

    private static readonly FitWarning Unused = new(
        "FixedPartUnused",
        "The fixed part's estimator did not improve the model for held-out groups, so its score has no weight. " +
        "Use the trainer without it, or try an estimator that overfits less, such as one with fewer trees.");

    private readonly ITrainingRows _rows;
    private readonly IExternalLearner<TFit> _learner;
    private readonly HeldOutShare _share;
    private readonly TermGroups _finest;
    private readonly int[] _groupOfRow;
    private readonly int[] _foldOfRow;

    public ExternalFitter(ITrainingRows rows, IExternalLearner<TFit> learner, HeldOutShare share, FoldPlan folds)
    {
        (_rows, _learner, _share) = (rows, learner, share);
        _finest = rows.Terms.MaxBy(term => term.Groups.Count)!;
        _groupOfRow = new int[rows.Count];
        rows.ForEach((int number, in Row row) => _groupOfRow[number] = _finest.GroupOfCell[row.Group]);
        int[] foldOfGroup = folds.Deal(_finest.Groups);
        _foldOfRow = Array.ConvertAll(_groupOfRow, group => foldOfGroup[group]);
    }

    /// <param name="start">The model of the rows without the learner.</param>
    /// <param name="mostRounds">How often the learner may start afresh, each time from better working labels.</param>
    public ExternalModel<TFit> Fit(MixedModel start, int mostRounds)
    {
        var plain = new Stage(new OffsetFit(_rows, start, new double[_rows.Count]), new double[_rows.Count], [], []);
        Stage between = GroupLesson(start) is { } ofGroups ? Extend(plain, plain.Fit, _ => ofGroups) : plain;
        Stage best = Rounds(between, mostRounds);
        if (best.Fit == plain.Fit)
        {
            // One fit stays, with no weight, so that the model has the same columns whatever the data.
            return new(start with { Warnings = [.. start.Warnings, Unused] }, [best.Fits[^1]]);
        }

        // Where features tell groups apart, a fit knows its own groups otherwise than a held-out prediction does.
        MixedModel model = best.Fit.ModelFor(best.Scores);
        return new(
            model with { Warnings = [.. model.Warnings.Where(warning => warning.Code != "NoFeatureSelected")] },
            Array.FindAll(best.Fits, fit => fit.Weight > 0));
    }

    private Stage Rounds(Stage held, int mostRounds)
    {
        double[] nothing = new double[_rows.Count];
        Lesson lesson = held.Fit.LessonInPlaceOf(nothing, nothing);
        Stage best = Extend(held, held.Fit, _ => lesson);
        for (int round = 2; round <= mostRounds && best.Fit != held.Fit; round++)
        {
            double[] learnt = [.. best.Fit.External.Zip(held.Fit.External, (all, earlier) => all - earlier)];
            Lesson next = best.Fit.LessonInPlaceOf(learnt, learnt);
            if (next.SquaresFrom(lesson.Labels) <= WorthARound * next.SquaresFrom(learnt))
            {
                break;
            }

            // Each fold goes on from its own fit. Another's would hand it the labels that it holds out.
            Stage stage = Extend(held, best.Fit, fold => best.Fit.LessonInPlaceOf(learnt, best.AddedByFold[fold]));
            if (stage.Fit.Model.Training.LogLikelihood <= best.Fit.Model.Training.LogLikelihood)
            {
                break;
            }

            (best, lesson) = (stage, next);
        }

        return best;
    }

    private Stage Extend(Stage held, OffsetFit latest, Func<int, Lesson> lessonOfFold)
    {
        var fits = new TFit[_foldOfRow.Max() + 1];
        double[][] predictions = new double[fits.Length][];
        for (int fold = 0; fold < fits.Length; fold++)
        {
            Lesson lesson = lessonOfFold(fold);
            int[] training = Array.FindAll(lesson.Rows, row => _foldOfRow[row] != fold);
            fits[fold] = _learner.Fit(lesson with { Rows = training });
            predictions[fold] = _learner.Predict(fits[fold]);
        }

        double[] heldOut = [.. _foldOfRow.Select((fold, row) => predictions[fold][row])];
        double share = _share.Of(latest, held.Fit.External, heldOut);
        double[][] added = Array.ConvertAll(predictions, byRow => Array.ConvertAll(byRow, value => share * value));
        double[] offsets = [.. held.Fit.External.Zip(heldOut, (offset, value) => offset + (share * value))];
        return new Stage(
            share == 0 ? held.Fit : new OffsetFit(_rows, _rows.Fit(offsets), offsets),
            [.. held.Scores.Select((score, row) => score + added.Average(byRow => byRow[row]))],
            [.. held.Fits, .. fits.Select(fit => (fit, share / fits.Length))],
            added);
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

        return new Lesson(
            [.. Enumerable.Range(0, _rows.Count).DistinctBy(row => _groupOfRow[row])],
            Array.ConvertAll(_groupOfRow, group => term.EffectsOf(group)[0]),
            Array.ConvertAll(_groupOfRow, _ => 1.0))
        {
            Features = features,
        };
    }

    /// <param name="Fit">The mixed model, with the held-out predictions as its offset.</param>
    /// <param name="Scores">By row, the weighted sum of all fits' predictions.</param>
    /// <param name="Fits">The learner's fits.</param>
    /// <param name="AddedByFold">By fold and row, the kept share of the latest fit's prediction.</param>
    private sealed record Stage(
        OffsetFit Fit, double[] Scores, (TFit Fit, double Weight)[] Fits, double[][] AddedByFold);
}
