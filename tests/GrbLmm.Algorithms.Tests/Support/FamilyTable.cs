using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Tests;

/// <summary>Turns simulated Gaussian tables into data of other families.</summary>
internal static class FamilyTable
{
    /// <summary>Draws labels whose linear predictor is a quarter of the table's label, and shuffles the rows.</summary>
    public static Table Draw(this Table table, Family family)
    {
        var random = new Random(1);
        Table drawn = table.Map(row => row with
        {
            Label = family switch
            {
                Family.Binomial => Bernoulli.Sample(random, 1 / (1 + Math.Exp(-row.Label / 4))),
                Family.Poisson => Poisson.Sample(random, Math.Exp(row.Label / 4)),
                Family.NegativeBinomial => Poisson.Sample(random, Gamma.Sample(random, 2, 2 / Math.Exp(row.Label / 4))),
                _ => (float)Gamma.Sample(random, 3, 3 / Math.Exp(row.Label / 4)),
            },
        });
        random.Shuffle(drawn.Rows);
        return drawn;
    }

    public static Problem Pose(
        this Table table, Family family, StorageStrategy strategy = StorageStrategy.Automatic, int threads = 1) =>
        new(
            table.Statistics(strategy, threads, folds: 4, keepsRows: true),
            table.Settings with { Family = family, Workers = new Workers(threads) });
}
