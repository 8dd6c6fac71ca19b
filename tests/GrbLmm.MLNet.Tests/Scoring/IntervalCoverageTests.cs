using MathNet.Numerics.Distributions;
using Microsoft.ML;
using Microsoft.ML.Data;
using Xunit.Abstractions;
using static System.FormattableString;

namespace GrbLmm.MLNet.Tests.Scoring;

/// <summary>
/// The paper's setups: 50 groups, two group-constant and two varying effects among p features, σ = 0.4.
/// </summary>
public sealed class IntervalCoverageTests(ITestOutputHelper output)
{
    private const int Groups = 50;
    private const int Runs = 20;

    [Theory]
    [InlineData(1.6, 10)]
    [InlineData(0.8, 3)]
    public void IntervalsCoverKnownAndNewGroups(double tau, int rowsPerGroup) =>
        AssertCoverage(slopes: false, tau, features: 10, rowsPerGroup);

    [CiTheory]
    [InlineData(false, 0.4, 10)]
    [InlineData(false, 1.6, 100)]
    [InlineData(true, 0.4, 10)]
    [InlineData(true, 1.6, 25)]
    public void IntervalsCoverWithSlopesAndManyFeatures(bool slopes, double tau, int features) =>
        AssertCoverage(slopes, tau, features, rowsPerGroup: 10);

    private void AssertCoverage(bool slopes, double tau, int features, int rowsPerGroup)
    {
        (double Known, double New)[] runs = [.. Enumerable.Range(0, Runs)
            .Select(seed => Run(new Setup(new Random(seed), slopes, tau, features), rowsPerGroup))];
        (double known, double unseen) = (runs.Average(run => run.Known), runs.Average(run => run.New));

        output.WriteLine(Invariant($"known {known:P1}, new {unseen:P1}"));
        Assert.InRange(known, 0.94, 0.96);
        Assert.InRange(unseen, 0.94, 0.96);
    }

    private static (double Known, double New) Run(Setup setup, int rowsPerGroup)
    {
        Group[] known = setup.DrawGroups(0, Groups);
        ITransformer model = new MLContext(0).Regression.Trainers.GrbLmm(new GrbLmmTrainer.Options
        {
            RandomSlopeColumnNames = setup.Slopes ? [nameof(Row.X3), nameof(Row.X4)] : [],
            PredictionIntervalLevel = 0.95,
            NumberOfFolds = 5,
            NumberOfThreads = 1,
        }).Fit(setup.DrawRows(known, rowsPerGroup));
        return (
            Coverage(model, setup.DrawRows(known, 10)),
            Coverage(model, setup.DrawRows(setup.DrawGroups(Groups, 500), 1)));
    }

    private static double Coverage(ITransformer model, IDataView rows) => new MLContext(0).Data
        .CreateEnumerable<Interval>(model.Transform(rows), reuseRowObject: true)
        .Average(row => row.Lower <= row.Label && row.Label <= row.Upper ? 1 : 0);

    private sealed class CiTheoryAttribute : TheoryAttribute
    {
        public CiTheoryAttribute() => Skip = Environment.GetEnvironmentVariable("CI") == "true"
            ? null
            : "Takes half a minute; set CI=true to run it.";
    }

    private sealed record Group(int Id, float[] Constants, double[] Effects);

    private sealed record Setup(Random Random, bool Slopes, double Tau, int Features)
    {
        public Group[] DrawGroups(int firstId, int count) => [.. Enumerable.Range(firstId, count).Select(id =>
        {
            // A shared part makes every correlation 0.6.
            double shared = Math.Sqrt(0.6) * Draw();
            return new Group(
                id,
                [Draw(), Draw()],
                [.. Enumerable.Range(0, 3)
                    .Select(effect => effect == 0 || Slopes ? Tau * (shared + (Math.Sqrt(0.4) * Draw())) : 0)]);
        })];

        public IDataView DrawRows(Group[] groups, int rowsPerGroup)
        {
            SchemaDefinition schema = SchemaDefinition.Create(typeof(Row));
            schema[nameof(Row.Features)].ColumnType = new VectorDataViewType(NumberDataViewType.Single, Features);
            return new MLContext(0).Data.LoadFromEnumerable(
                [.. groups.SelectMany(group => Enumerable.Repeat(group, rowsPerGroup)).Select(DrawRow)], schema);
        }

        private Row DrawRow(Group group)
        {
            float[] x = [.. group.Constants, .. Enumerable.Range(2, Features - 2).Select(_ => Draw())];
            double mean = 1 + (2 * x[0]) + (4 * x[1]) + group.Effects[0] + ((3 + group.Effects[1]) * x[2])
                + ((5 + group.Effects[2]) * x[3]);
            return new Row(group.Id, x, x[2], x[3], (float)(mean + (0.4 * Draw())));
        }

        private float Draw() => (float)Normal.Sample(Random, 0, 1);
    }

    private sealed record Row(int GroupId, float[] Features, float X3, float X4, float Label);

    private sealed class Interval
    {
        public float Label { get; set; }

        public float Lower { get; set; }

        public float Upper { get; set; }
    }
}
