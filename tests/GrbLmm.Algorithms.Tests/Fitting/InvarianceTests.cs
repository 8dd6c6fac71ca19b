using GrbLmm.Algorithms.Model;

namespace GrbLmm.Algorithms.Tests.Fitting;

/// <summary>
/// With the default rule and a fixed count, a change of units, origin, order or names changes only rounding.
/// </summary>
public class InvarianceTests
{
    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 12)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ScalingFeaturesAndSlopeVariables(int seed)
    {
        var random = new Random(seed);
        float[] scales =
            [.. Enumerable.Range(0, 9).Select(_ => MathF.ScaleB(random.Next(2) == 0 ? 3 : -5, random.Next(-29, 26)))];
        AssertInvariant(seed, row => row with
        {
            Features = [.. row.Features.Select((x, j) => x * scales[j])],
            Slopes = [.. row.Slopes.Select((x, j) => x * scales[6 + j])],
        });
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void CalendarYearsAndUnixTimes(int seed)
    {
        float Move(float x, int j) => (j + seed) % 2 == 0 ? x + 2020 : (x * 8192) + 1.7e9f;
        AssertInvariant(seed, row =>
            row with { Features = [.. row.Features.Select(Move)], Slopes = [.. row.Slopes.Select(Move)] });
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ScalingAndShiftingTheLabel(int seed)
    {
        float scale = MathF.ScaleB(3, (5 * seed) - 29);
        AssertInvariant(seed, row => row with { Label = (row.Label + 4096) * scale }, score => (score / scale) - 4096);
    }

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ScalingTheWeights(int seed) =>
        AssertInvariant(seed, row => row with { Weight = MathF.ScaleB(row.Weight, (5 * seed) - 27) });

    [Theory]
    [MemberData(nameof(Seeds))]
    public void ReorderingRowsAndRenamingGroups(int seed)
    {
        Table table = Simulate(seed), renamed = table.Map(row => row with { Group = $"other {row.Group}" });
        MixedModel shuffled = Fit(new Table(renamed.Rows.Shuffled(seed)), seed);
        Close.To(table.Predict(Fit(table, seed)), renamed.Predict(shuffled), 1e-7);
    }

    // Multiples of 1/64 stay exact in float32 under the changes above, so any difference is the engine's.
    private static Table Simulate(int seed)
    {
        float Round(float x) => MathF.Round(64 * x) / 64;
        Table table = Table.Simulate(
            seed,
            groups: 15 + (5 * seed),
            random => random.Next(1, 12),
            slopes: seed % 3,
            tau: seed % 4 == 3 ? 0 : 1,
            weighted: seed % 2 == 0);
        return table.Map(
            row => row with
            {
                Label = Round(row.Label),
                Features = [.. row.Features.Select(Round)],
                Slopes = [.. row.Slopes.Select(Round)],
            });
    }

    private static MixedModel Fit(Table table, int seed) => table.Fit(20 + (30 * seed));

    private static void AssertInvariant(
        int seed, Func<TableRow, TableRow> change, Func<double, double>? changeBack = null)
    {
        Table table = Simulate(seed), changed = table.Map(change);
        IEnumerable<double> scores = changed.Predict(Fit(changed, seed)).Select(changeBack ?? (score => score));
        Close.To(table.Predict(Fit(table, seed)), scores, 1e-7);
    }
}
