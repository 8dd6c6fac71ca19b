using GrbLmm.Algorithms.Families;
using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using MathNet.Numerics.Distributions;

namespace GrbLmm.Algorithms.Tests.Families;

/// <summary>Turns simulated Gaussian tables into binary and count data.</summary>
internal static class FamilyTable
{
    /// <summary>Draws labels whose linear predictor is a quarter of the table's label, and shuffles the rows.</summary>
    public static Table Draw(this Table table, Family family)
    {
        var random = new Random(1);
        Table drawn = table.Map(row => row with
        {
            Label = family == Family.Poisson ? Poisson.Sample(random, Math.Exp(row.Label / 4)) : Bernoulli.Sample(random, 1 / (1 + Math.Exp(-row.Label / 4))),
        });
        random.Shuffle(drawn.Rows);
        return drawn;
    }

    public static FamilyData Data(this Table table, Family family, StorageStrategy strategy = StorageStrategy.Automatic, int threads = 1, int? iterations = null)
    {
        var rows = new RowCollector(table.Layout, new FoldPlan(4, 0), new TextGroupIds(), strategy);
        foreach (TableRow row in table.Rows)
        {
            rows.Add(new Row { Group = rows.Ids.GetOrAdd(row.Group), Label = row.Label, Features = row.Features, Slopes = row.Slopes, Weight = row.Weight }, offset: 0);
        }

        FitSettings settings = table.Settings with { Risk = RiskKind.HeldOutDeviance, Iterations = iterations, Workers = new Workers(threads) };
        return new FamilyData(family, rows, settings);
    }
}
