using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using GrbLmm.Reports.Analysis;
using GrbLmm.Reports.Drawing;

namespace GrbLmm.Reports.Figures;

/// <summary>How the fit proceeded, and why it stopped where it did.</summary>
internal static class StoppingSection
{
    private const string Id = "stopping";
    private const string Title = "Selection and stopping";
    private const int MostFolds = 30;
    private const int FewIterations = 10;

    // Risks that agree to six digits look the same, and the rule takes the earlier.
    private const double Tie = 1e-6;

    public static Section Of(GrbLmmModelParameters model)
    {
        if (model.TookNoStep)
        {
            const string Reason = "Boosting took no step, so there are no paths and no risk curve. "
                + "Slope variables and features that are always included are fitted from the start.";
            return new Section(Id, Title, Reason, []);
        }

        TrainingRecord training = model.MixedModel.Training;
        bool hasRisk = training.Risk.Any(double.IsFinite);
        bool countsRounds = CountsRounds(model);
        Figure? paths = countsRounds ? null : PathFigure.Of(model);
        string introduction = Text.Sentences(
            model.HasExternalFixedPart && !countsRounds
                ? "This is the straight part beside the other model, so a path is not a feature's whole effect."
                : null,
            countsRounds ? "An iteration is one round of fitting the other model and the random effects in turn."
            : paths is null ? "No coefficient ever left 0, so there are no paths to draw."
            : model.SelectedFeatures.Count == 0 ? "The model stopped before any feature entered it." : null,
            training.Risk.Length == 0 ? "No stopping criterion was used, so there is no risk curve."
            : hasRisk ? null : "The risk was infinite at every iteration, so there is no risk curve.");
        Figure?[] figures =
            [paths, hasRisk ? Risk(training) : null, hasRisk ? DegreesOfFreedom(training) ?? CloseUp(training) : null];
        return new Section(Id, Title, introduction, [.. figures.OfType<Figure>()]);
    }

    // In format 1, an external model stood in for boosting. Its risk is a held-out likelihood without folds.
    private static bool CountsRounds(GrbLmmModelParameters model) => model.HasExternalFixedPart
        && model.MixedModel.Training is { RiskKind: RiskKind.HeldOutLikelihood, FoldRisks: [] };

    private static string NameOf(RiskKind kind) => kind switch
    {
        RiskKind.Aicc => "AICc",
        RiskKind.HeldOutLikelihood => "Held-out −log-likelihood",
        RiskKind.HeldOutDeviance => "Held-out deviance",
        _ => "Held-out mean squared error",
    };

    private static Figure Risk(TrainingRecord training)
    {
        var scale = IterationScale.Whole(training.Risk.Length - 1, training.Iteration);
        Chart chart = scale.NewChart(NameOf(training.RiskKind));
        int infinite = training.Risk.Count(risk => !double.IsFinite(risk));

        // AICc has a pole where the degrees of freedom reach the number of rows.
        double[] finite = [.. training.Risk.Where(double.IsFinite)];
        double ceiling = finite[0] + Math.Max(finite[0] - finite.Min(), 1);
        bool isCut = training.RiskKind == RiskKind.Aicc && finite.Max() > ceiling;
        chart.Y.Range = isCut ? (finite.Min(), ceiling) : null;
        string caption = training.FoldRisks.Length > 0
            ? "Each fold's risk on the groups it was not trained on, and their mean."
            : "The criterion that chose the stop. Lower is better.";
        int lowest = Array.IndexOf(training.Risk, finite.Min());
        bool isLowest = training.Iteration < training.Risk.Length
            && training.Risk[training.Iteration] - finite.Min() <= Tie * Math.Abs(finite.Min());
        caption = Text.Sentences(
            caption,
            isLowest
                ? null
                : $"The lowest value lies {(lowest < training.Iteration ? "before" : "after")} the stop, "
                    + $"at {Text.Count(lowest)}.");
        string where = infinite == 1
            ? $"iteration {Text.Count(Array.FindIndex(training.Risk, risk => !double.IsFinite(risk)))}"
            : Text.Count(infinite, "iteration");
        string omitted = Text.Sentences(
            infinite > 0 ? $"The risk is infinite at {where}, left blank." : null,
            infinite > 0 && training.RiskKind == RiskKind.HeldOutLikelihood
                ? "An iteration is ruled out if it lacks an effect that all rows together put beyond doubt."
                : null,
            isCut ? $"Values above {Text.Number(ceiling)} are off the scale." : null);
        var figure = new Figure("Risk", chart, caption);
        return Curves(figure, training, scale, (risks, iteration) => risks[iteration], omitted);
    }

    // Folds differ in level by far more than the risk moves near its minimum.
    private static Figure? CloseUp(TrainingRecord training)
    {
        int stop = training.Iteration;
        if (training.Risk.Length <= Math.Max(stop, FewIterations) || !double.IsFinite(training.Risk[stop]))
        {
            return null;
        }

        var scale = IterationScale.Around(training.Risk.Length - 1, stop);
        Chart chart = scale.NewChart("Risk − risk at the stop");
        const string Caption = "The same curves close up, each moved to 0 at the stop. Where the mean is flat, "
            + "the exact stop matters little.";
        return Curves(
            new Figure("Risk near the stop", chart, Caption),
            training,
            scale,
            (risks, iteration) => risks[iteration] - risks.ElementAtOrDefault(stop),
            null);
    }

    private static Figure Curves(
        Figure figure,
        TrainingRecord training,
        IterationScale scale,
        Func<double[], int, double> value,
        string? omitted)
    {
        int folds = training.FoldRisks.Length;
        foreach ((int fold, double[] risks) in Thinning.Evenly([.. training.FoldRisks.Index()], MostFolds))
        {
            figure.Chart.Line(
                scale.Curve(iteration => iteration < risks.Length ? value(risks, iteration) : double.NaN),
                Pen.Faint,
                $"Fold {Text.Count(fold + 1)}");
        }

        figure.Chart.Line(scale.Curve(iteration => value(training.Risk, iteration)), Pen.Main);
        if (training.Risk.Length <= FewIterations)
        {
            figure.Chart.Points(scale.Curve(iteration => value(training.Risk, iteration)), Pen.Dot);
        }
        else if (training.Iteration < training.Risk.Length)
        {
            figure.Chart.Points(
                [(scale.Position(training.Iteration), value(training.Risk, training.Iteration))],
                Pen.Dot with { Size = 4 });
        }

        return figure with
        {
            Legend = folds > 0
                ? [new("Mean", Pen.Main), new(Text.Count(folds, "fold"), Pen.Faint), scale.Stop]
                : [scale.Stop],
            Omitted = Text.Sentences(
                folds > MostFolds ? $"Shows {MostFolds} of the folds; the mean is of all." : null,
                scale.Omitted,
                omitted),
        };
    }

    private static Figure? DegreesOfFreedom(TrainingRecord training)
    {
        if (training.RiskKind != RiskKind.Aicc || training.DegreesOfFreedom.Length < 2)
        {
            return null;
        }

        var scale = IterationScale.Whole(training.DegreesOfFreedom.Length - 1, training.Iteration);
        Chart chart = scale.NewChart("Degrees of freedom");
        chart.Line(scale.Curve(iteration => training.DegreesOfFreedom[iteration]), Pen.Main);
        return new Figure(
            "Model complexity",
            chart,
            "The trace of the hat matrix, random effects included, which AICc weighs against the fit.")
        {
            Legend = [scale.Stop],
            Omitted = scale.Omitted,
        };
    }
}
