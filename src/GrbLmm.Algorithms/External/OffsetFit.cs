using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Prediction;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.External;

/// <summary>A mixed model, and by row the external part that it was given as an offset.</summary>
internal sealed record OffsetFit(ITrainingRows Rows, MixedModel Model, double[] External)
{
    // That of a count with mean 1, whose working label has variance 1.
    private const double EnoughInformation = 1;

    /// <summary>A row's linear predictor without the external part and the group effects.</summary>
    public double OwnPart(in Row row) =>
        row.Offset + FixedPredictor.Predict(Model.Fixed, row.Features, row.Indices, row.Slopes);

    /// <summary>The working labels and weights of a damped Fisher scoring step.</summary>
    /// <param name="replaced">By row, the part of the external one that the learner is to replace.</param>
    /// <param name="anchor">By row, what the damping draws the label towards.</param>
    /// <remarks>
    /// A row with little information counts as an average one, or as having enough. Its label would otherwise be huge
    /// whenever the unlikely happens, and the step would overshoot, most of all for a learner that reads no weights.
    /// </remarks>
    public Lesson LessonInPlaceOf(double[] replaced, double[] anchor)
    {
        LabelFamily family = Model.LabelFamily;
        double[] labels = new double[Rows.Count], weights = new double[Rows.Count];
        double[] information = new double[Rows.Count];
        Rows.ForEach((int number, in Row row) =>
        {
            double mean = family.Mean(OwnPart(row) + External[number] + RandomPart(row));
            double variance = family.Variance(mean);
            double slope = family.LinkKind switch { LinkKind.Identity => 1, LinkKind.Log => mean, _ => variance };
            double ratio = variance > 0 ? slope / variance : 1;
            information[number] = slope * ratio;
            labels[number] = ((row.Label - mean) * ratio) + (information[number] * replaced[number]);
            weights[number] = row.Weight;
        });

        double average = Math.Max(Vectors.Dot(weights, information) / weights.Sum(), double.Epsilon);
        for (int row = 0; row < labels.Length; row++)
        {
            double counted = Math.Max(information[row], Math.Min(average, EnoughInformation));
            labels[row] = (labels[row] + ((counted - information[row]) * anchor[row])) / counted;
            labels[row] -= family.LinkKind == LinkKind.Log ? Overshoot(labels[row] - replaced[row]) : 0;
            weights[row] *= counted / average;
        }

        return new Lesson([.. Enumerable.Range(0, Rows.Count)], labels, weights);
    }

    /// <summary>The model for another external part, with the group effects predicted anew and all else held.</summary>
    public MixedModel ModelFor(double[] external)
    {
        var update = new GroupUpdate(Model with { Terms = [.. Model.Terms.Select(BeforeAnyRow)] });
        double[] parts = new double[Rows.Count], weights = new double[Rows.Count];
        Rows.ForEach((int number, in Row row) =>
        {
            update.Add(row, OwnPart(row) + external[number]);
            parts[number] = OwnPart(row) - row.Offset + External[number];
            weights[number] = row.Weight;
        });

        double total = weights.Sum(), mean = Vectors.Dot(weights, parts) / total;
        double variance = Vectors.Dot(weights, Array.ConvertAll(parts, part => Math.Pow(part - mean, 2))) / total;
        IReadOnlyList<RandomEffects> predicted = update.Finish(Rows.Terms).Terms;
        return Model with
        {
            Terms = [.. Model.Terms.Zip(predicted, (term, anew) => term with { Effects = anew.Effects })],
            Training = Model.Training with { FixedVariance = variance },
        };
    }

    // Under a log link a step of r stands for log(1 + r). So past a doubled mean it goes on like that logarithm.
    private static double Overshoot(double step) => step > 1 ? step - 1 - (2 * Math.Log((1 + step) / 2)) : 0;

    private static RandomEffects BeforeAnyRow(RandomEffects term) => term with
    {
        Effects = new double[term.Effects.Length],
        OwnInformation = new double[term.Information.Length],
    };

    private double RandomPart(in Row row)
    {
        Span<double> z = stackalloc double[row.Slopes.Length + 1];
        double sum = 0;
        for (int index = 0; index < Model.Terms.Count; index++)
        {
            RandomEffects term = Model.Terms[index];
            term.WriteDesign(row.Slopes, z);
            sum += Vectors.Dot(z[..term.Dimension], term.EffectsOf(Rows.Terms[index].GroupOfCell[row.Group]));
        }

        return sum;
    }
}
