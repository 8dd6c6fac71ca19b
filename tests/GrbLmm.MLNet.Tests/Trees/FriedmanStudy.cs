using GrbLmm.MLNet.Tests.Terms;
using MathNet.Numerics.Distributions;
using static GrbLmm.MLNet.Tests.Terms.CurvedStudy;

namespace GrbLmm.MLNet.Tests.Trees;

/// <summary>
/// Friedman's function as he scaled it, in 500 groups of 12 rows, with noise of variance 1 and intercepts of 4.
/// </summary>
internal static class FriedmanStudy
{
    private const int Groups = 500;

    /// <summary>Makes views of the rows, and scores them.</summary>
    public static CurvedStudy Tools { get; } = new(Truth.Friedman, seed: 0, groups: 0);

    /// <param name="seed">The seed.</param>
    /// <param name="correlation">Of the first feature's normal score with the group's intercept.</param>
    public static (Row[] Training, Row[] Known, Row[] Unseen) Draw(int seed, double correlation)
    {
        var random = new Random(seed);
        double[] effects = [.. Normal.Samples(random, 0, 1).Take(2 * Groups)];
        Row[] Rows(int first, int size) =>
            [.. Enumerable.Range(first, Groups).SelectMany(group => Enumerable.Repeat(group, size)).Select(RowOf)];

        Row RowOf(int group)
        {
            float[] x = [.. Enumerable.Range(0, Truth.Friedman.Features).Select(_ => random.NextSingle())];
            double score =
                Normal.Sample(random, correlation * effects[group], Math.Sqrt(1 - (correlation * correlation)));
            x[0] = (float)Normal.CDF(0, 1, score);
            return new Row(group, (float)Normal.Sample(random, Truth.Friedman.Signal(x) + (2 * effects[group]), 1), x);
        }

        return (Rows(0, 12), Rows(0, 8), Rows(Groups, 8));
    }
}
