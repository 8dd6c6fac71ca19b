using GrbLmm.Algorithms.Model;
using GrbLmm.MLNet;
using GrbLmm.Reports.Drawing;

namespace GrbLmm.Reports.Figures;

/// <summary>The coefficients along the boosting path.</summary>
internal static class PathFigure
{
    private const int MostPaths = 100;

    /// <summary>Null if no coefficient ever moved.</summary>
    public static Figure? Of(GrbLmmModelParameters model)
    {
        CoefficientPath path = model.MixedModel.Training.Path;
        double[] deviations = model.MixedModel.Fixed.StandardDeviations, atStop = model.MixedModel.Fixed.Coefficients;
        double[] atEnd = path.CoefficientsAt(path.LastIteration, atStop.Length);
        int[] moved = [.. path.Variables.Distinct()
            .OrderByDescending(variable => Math.Abs(atStop[variable]) * deviations[variable])
            .ThenByDescending(variable => Math.Abs(atEnd[variable]) * deviations[variable])];
        if (moved.Length == 0)
        {
            return null;
        }

        var scale = IterationScale.Whole(path.LastIteration, model.Iteration);
        int[] shown = [.. moved.Take(MostPaths)];
        Dictionary<int, double[]> values = Replay(path, scale.Iterations, shown, atStop.Length);
        Chart chart = scale.NewChart("Coefficient × SD of feature");
        chart.Y.Cover(0);
        foreach ((int rank, int variable) in shown.Index().Reverse())
        {
            chart.Line(
                scale.Curve(iteration => values[iteration][rank] * deviations[variable]),
                Pen.Series.ElementAtOrDefault(rank) ?? Pen.Faint,
                $"{Text.Name(model.VariableName(variable))}: "
                    + $"coefficient {Text.Number(atStop[variable], 4)} at the stop");
        }

        int others = shown.Length - Pen.Series.Count;
        string rest = others == 1 ? Text.Shorten(model.VariableName(shown[^1]), 40) : $"{Text.Count(others)} others";
        return new Figure("Coefficient paths", chart, Text.Sentences(
            "The effect of one standard deviation of each feature, as boosting proceeds. "
                + "The model is the one at the stop.",
            model.MixedModel.Training.Relaxation switch
            {
                0 => null,
                1 => "The shrinkage is undone, so the paths move only when a feature enters.",
                _ => "Part of the shrinkage is undone, so the paths jump when a feature enters.",
            },
            path.Ends[0] > 0 ? "Those that start away from 0 are always included." : null,
            model.SmoothFeatures.Count > 0 ? "Of a smooth term, only the linear part is here." : null))
        {
            Legend =
            [
                .. shown.Zip(
                    Pen.Series,
                    (variable, pen) => new LegendEntry(Text.Shorten(model.VariableName(variable), 40), pen)),
                .. others > 0 ? [new LegendEntry(rest, Pen.Faint)] : Array.Empty<LegendEntry>(),
                scale.Stop,
            ],
            Omitted = Text.Sentences(
                moved.Length > MostPaths
                    ? $"Shows the {MostPaths} strongest of {Text.Count(moved.Length)} paths."
                    : null,
                scale.Omitted),
        };
    }

    // One walk along the path, however many iterations are asked for.
    private static Dictionary<int, double[]> Replay(
        CoefficientPath path, int[] iterations, int[] variables, int variableCount)
    {
        double[] coefficients = new double[variableCount];
        Dictionary<int, double[]> values = [];
        int change = 0;
        foreach (int iteration in iterations)
        {
            for (; change < path.Ends[iteration]; change++)
            {
                coefficients[path.Variables[change]] += path.Changes[change];
            }

            values[iteration] = Array.ConvertAll(variables, variable => coefficients[variable]);
        }

        return values;
    }
}
