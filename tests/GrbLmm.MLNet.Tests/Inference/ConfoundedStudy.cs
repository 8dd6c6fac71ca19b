using GrbLmm.MLNet.Model;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Random;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Inference;

/// <summary>Where the candidates, and the confounders among them, vary.</summary>
internal enum Variation
{
    /// <summary>From row to row.</summary>
    Within,

    /// <summary>From group to group only.</summary>
    Between,

    /// <summary>Half in each way.</summary>
    Both,
}

/// <summary>
/// A treatment with the effect 1 among 100 candidates, of which three predict it well and the label weakly, and three
/// more predict the label well. Groups have 10 rows, and the group effects and the noise have the variance 1.
/// </summary>
/// <param name="Groups">How many groups there are.</param>
/// <param name="IsBetween">Whether the treatment is constant within groups.</param>
/// <param name="Confounders">How the confounders vary. So do half of the other candidates; the rest vary within
/// groups.</param>
internal sealed record ConfoundedStudy(int Groups, bool IsBetween, Variation Confounders)
{
    private const string Treatment = "Features[0]";
    private const int RowsPerGroup = 10;
    private const int Candidates = 100;

    /// <summary>A confounder's effect on the label, in standard errors of a fit that knows the true features.</summary>
    public double Strength { get; init; } = 2;

    /// <summary>Its effect on the treatment, whose own noise has the variance 1.</summary>
    public double Pull { get; init; } = 1;

    private int Rows => Groups * RowsPerGroup;

    /// <summary>
    /// The treatment's estimate beside selection; the plain one, from a refit of what the model selected; and that of a
    /// fit which knows the true features.
    /// </summary>
    public (GrbLmmEstimate Own, GrbLmmEstimate Plain, GrbLmmEstimate Oracle) Run(int seed)
    {
        (float[][] columns, float[] labels) = Draw(seed);
        GrbLmmModelParameters model = Fit(columns, labels, [.. Enumerable.Range(0, columns.Length)], keepsAll: false);
        int[] selected = [.. Enumerable.Range(0, columns.Length).Where(column => model.Coefficients[column] != 0)];
        return (
            model.Inference![Treatment],
            Fit(columns, labels, selected, keepsAll: true).Inference![Treatment],
            Fit(columns, labels, [0, 1, 3, 5, 2, 4, 7], keepsAll: true).Inference![Treatment]);
    }

    public static bool Covers(GrbLmmEstimate estimate) => estimate.Lower <= 1 && estimate.Upper >= 1;

    private static GrbLmmModelParameters Fit(float[][] columns, float[] labels, int[] used, bool keepsAll)
    {
        var type = new VectorDataViewType(NumberDataViewType.Single, used.Length);
        var rows = new TableView(
            labels.Length,
            TableView.Of("Label", NumberDataViewType.Single, row => labels[row]),
            TableView.Of("GroupId", NumberDataViewType.Int32, row => row / RowsPerGroup),
            TableView.Of("Features", type, row =>
                new VBuffer<float>(used.Length, [.. used.Select(column => columns[column][row])])));
        string[] kept = [.. used.Take(keepsAll ? used.Length : 1).Select((_, slot) => $"Features[{slot}]")];
        var options = new GrbLmmTrainer.Options { AlwaysIncludedFeatures = kept, Seed = 0, NumberOfThreads = 1 };
        return new MLContext(seed: 0).Regression.Trainers.GrbLmm(options).Fit(rows).Model;
    }

    // The treatment comes first. The odd columns vary as the confounders do, which are 1, 3 and 5.
    private (float[][] Columns, float[] Labels) Draw(int seed)
    {
        var random = new Xoshiro256StarStar(seed, threadSafe: false);
        double[][] x = [.. Enumerable.Range(0, Candidates + 1).Select(column => Column(
            column == 0 ? (IsBetween ? Variation.Between : Variation.Within) : column % 2 == 1
                ? Confounders
                : Variation.Within))];
        double[] confounding = [.. Enumerable.Range(0, Rows).Select(row => x[1][row] + x[3][row] + x[5][row])];
        double[] groupMeans = [.. confounding.Chunk(RowsPerGroup).Select(group => group.Average())];
        double[] effects = Column(Variation.Between), noise = Column(Variation.Within);
        double weak = Strength / Math.Sqrt(Confounders == Variation.Between ? Groups : Rows);
        float[] labels = new float[Rows];
        for (int row = 0; row < Rows; row++)
        {
            x[0][row] += Pull * (IsBetween ? groupMeans[row / RowsPerGroup] : confounding[row]);
            labels[row] = (float)(x[0][row] + (weak * confounding[row]) + x[2][row] + x[4][row] + x[7][row]
                + effects[row] + noise[row]);
        }

        return ([.. x.Select(column => Array.ConvertAll(column, value => (float)value))], labels);

        double[] Column(Variation variation)
        {
            double between = variation switch { Variation.Within => 0, Variation.Between => 1, _ => 0.5 };
            double[] ofGroup = [.. Normal.Samples(random, 0, Math.Sqrt(between)).Take(Groups)];
            return [.. Normal.Samples(random, 0, Math.Sqrt(1 - between)).Take(Rows)
                .Select((value, row) => value + ofGroup[row / RowsPerGroup])];
        }
    }
}
