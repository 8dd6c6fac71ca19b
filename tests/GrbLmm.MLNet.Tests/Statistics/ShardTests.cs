using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Statistics;

public sealed class ShardTests
{
    private static readonly Panel Small = Panel.Simulate(groups: 20, rowsPerGroup: 6);

    // Up to 128 groups have a W'W each, so 140 makes shards of few groups merge into statistics of many.
    [Theory]
    [InlineData(20, 3, 0, "random")]
    [InlineData(20, 4, 1e5, "sorted")]
    [InlineData(140, 3, 0, "groups")]
    [InlineData(140, 40, 1e5, "random")]
    [InlineData(600, 2, 0, "sorted")]
    public void AnySplitGivesTheModelOfAllRows(int groups, int shards, double mean, string split)
    {
        Panel panel = Panel.Simulate(groups, rowsPerGroup: 5, mean: mean, seed: groups + shards);
        var random = new Random(shards);
        PanelRow[] rows = split switch
        {
            "random" => [.. panel.Rows.OrderBy(_ => random.Next())],
            "sorted" => [.. panel.Rows.OrderBy(row => row.Values[1])],
            _ => panel.Rows,
        };
        GrbLmmTrainer trainer = panel.Trainer();

        IEnumerable<PanelRow[]> parts = rows.Chunk((rows.Length / shards) + 1);
        GrbLmmStatistics merged =
            GrbLmmStatistics.Merge(parts.Select(shard => trainer.ComputeStatistics(panel.With(shard).View())));

        SameModel.As(trainer.Fit(panel.View()), trainer.FitFromStatistics(merged));
    }

    [Fact]
    public void StatisticsFitAgainWithOtherOptions()
    {
        Panel exam = Panel.Read("exam");
        GrbLmmStatistics statistics = GrbLmmStatistics.Merge(
            exam.Rows.Chunk(1500).Select(shard => exam.Trainer().ComputeStatistics(exam.With(shard).View())));
        Action<GrbLmmTrainer.Options>[] changes =
        [
            options => (options.Stopping, options.NumberOfIterations) = (GrbLmmStopping.Aicc, 50),
            options => (options.Rule, options.NumberOfIterations) = (GrbLmmRule.Published, 50),
            options => (options.RandomIntercept, options.Stopping) = (false, GrbLmmStopping.HeldOutLikelihood),
            options => (options.StabilitySelection, options.AlwaysIncludedFeatures) =
                (new GrbLmmStabilitySelection(), ["Male"]),
        ];

        Assert.All(changes.Select(change => exam.Trainer(change)), trainer =>
            SameModel.As(trainer.Fit(exam.View()), trainer.FitFromStatistics(statistics)));
    }

    [Fact]
    public void TheTransformerScoresAndSavesAsOneFittedToRows()
    {
        var ml = new MLContext(0);
        GrbLmmTrainer trainer = Small.Trainer(options => options.PredictionIntervalLevel = 0.9);
        IDataView rows = Small.View();
        using var zip = new MemoryStream();

        ml.Model.Save(trainer.FitFromStatistics(trainer.ComputeStatistics(rows)), rows.Schema, zip);

        IEnumerable<double> Upper(ITransformer model) =>
            model.Transform(rows).GetColumn<float>("Upper").Select(value => (double)value);
        Close.To(Upper(trainer.Fit(rows)), Upper(ml.Model.Load(zip, out _)), 1e-6);
    }

    [Fact]
    public void WithoutASeedContextsWithDifferentSeedsShareTheirFolds()
    {
        GrbLmmTrainer Unseeded(int contextSeed) => Small.Trainer(options => options.Seed = null, contextSeed);

        GrbLmmStatistics merged = GrbLmmStatistics.Merge(
            Unseeded(1).ComputeStatistics(Small.With(Small.Rows[..50]).View()),
            Unseeded(2).ComputeStatistics(Small.With(Small.Rows[50..]).View()));

        Assert.Equal((0, 10), (merged.Seed, merged.NumberOfFolds));
        SameModel.As(Small.Trainer().Fit(Small.View()), Unseeded(3).FitFromStatistics(merged));
    }

    [Fact]
    public void ShardsWithoutUsableRowsAddTheirSkippedRowsAndNothingElse()
    {
        Panel good = Panel.Simulate(groups: 20, rowsPerGroup: 6, mean: 1e6);
        Panel all = good.Plus("X3", null).Plus("X3", null).Plus("Y", double.NaN).Plus("Weight", 0);
        GrbLmmTrainer trainer = good.Trainer();
        GrbLmmStatistics Of(PanelRow[] rows) => trainer.ComputeStatistics(good.With(rows).View());

        GrbLmmStatistics merged = GrbLmmStatistics.Merge(Of([]), Of(all.Rows[^3..]), Of(all.Rows[..^3]));

        Assert.Equal((good.Rows.Length, 4), (merged.RowCount, merged.SkippedRowCount));
        SameModel.As(trainer.Fit(all.View()), trainer.FitFromStatistics(merged));
        Assert.Contains(
            "2 have missing values",
            Assert.Throws<InvalidOperationException>(() => trainer.FitFromStatistics(Of(all.Rows[^3..]))).Message);
    }

    [Fact]
    public void MergingAndFittingLeaveTheShardsAsTheyWere()
    {
        GrbLmmTrainer trainer = Small.Trainer();
        GrbLmmStatistics shard = trainer.ComputeStatistics(Small.View());
        byte[] before = StatisticsFileTests.BytesOf(shard);

        trainer.FitFromStatistics(shard);
        GrbLmmStatistics twice = GrbLmmStatistics.Merge(shard, shard);

        Assert.Equal((2 * Small.Rows.Length, 20), (twice.RowCount, twice.GroupCount));
        Assert.Equal(before, StatisticsFileTests.BytesOf(shard));
    }

    [Fact]
    public void AnIntegerIdIsTheSameGroupAsItsText()
    {
        Panel all = Small.With([.. Small.Rows, .. Small.Rows[..5].Select(row => row with { Id = "007" })]);
        GrbLmmTrainer trainer = all.Trainer();

        GrbLmmStatistics merged = GrbLmmStatistics.Merge(
            trainer.ComputeStatistics(all.With(all.Rows[..100]).View(integerIds: true)),
            trainer.ComputeStatistics(all.With(all.Rows[100..]).View()));

        Assert.Equal(21, merged.GroupCount);
        SameModel.As(trainer.Fit(all.View()), trainer.FitFromStatistics(merged));
    }

    [Fact]
    public void KeysThatEachShardNumberedItselfMergeByTheirOriginalValues()
    {
        GrbLmmTrainer trainer = Small.Trainer();
        static IDataView Keyed(IDataView rows) =>
            new MLContext(0).Transforms.Conversion.MapValueToKey("Group").Fit(rows).Transform(rows);
        IEnumerable<IDataView> keyed = Small.Rows.Chunk(50).Select(rows => Keyed(Small.With(rows).View()));
        GrbLmmStatistics[] shards = [.. keyed.Select(rows => trainer.ComputeStatistics(rows))];

        SameModel.As(trainer.Fit(Small.View()), trainer.FitFromStatistics(GrbLmmStatistics.Merge(shards)));
        GrbLmmStatistics unkeyed = trainer.ComputeStatistics(Small.View());
        var error = Assert.Throws<ArgumentException>(() => GrbLmmStatistics.Merge(shards[0], unkeyed));
        Assert.Contains("group column", error.Message);
    }

    [Fact]
    public void OneHotFeaturesAreStillSelectedTogether()
    {
        var ml = new MLContext(0);
        static PanelRow WithLevels(PanelRow row) =>
            row with { Values = [.. row.Values[..3], Math.Round(row.Values[3].Value / 2), .. row.Values[4..]] };
        IDataView plain = Small.With(Small.Rows.Select(WithLevels)).View();
        IDataView rows = ml.Transforms.Categorical.OneHotEncoding("X3")
            .Append(ml.Transforms.Concatenate("Features", "X1", "X3"))
            .Fit(plain)
            .Transform(plain);
        GrbLmmTrainer trainer = Small.Trainer();
        GrbLmmStatistics Saved(IDataView shard) =>
            GrbLmmStatistics.Load(new MemoryStream(StatisticsFileTests.BytesOf(trainer.ComputeStatistics(shard))));

        GrbLmmStatistics merged =
            GrbLmmStatistics.Merge(Saved(ml.Data.TakeRows(rows, 50)), Saved(ml.Data.SkipRows(rows, 50)));

        SameModel.As(trainer.Fit(rows), trainer.FitFromStatistics(merged));
        GrbLmmTrainer undetecting = Small.Trainer(options => options.DetectCategoricalFeatures = false);
        Assert.NotEqual(trainer.Fit(rows).Model.Iteration, undetecting.FitFromStatistics(merged).Model.Iteration);
    }

    [Fact]
    public void SmoothFeaturesAreRefusedBeforeAnyRowIsRead()
    {
        GrbLmmTrainer smooth = Small.Trainer(options => options.SmoothFeatures = ["X3"]);
        Action[] uses =
        [
            () => smooth.ComputeStatistics(Small.View()),
            () => smooth.BeginSqlPass(new GrbLmmSqlSource
            {
                Dialect = GrbLmmSqlDialect.DuckDB,
                TableName = "t",
                FeatureColumnNames = ["X3"],
            }),
            () => smooth.FitFromStatistics(Small.Trainer().ComputeStatistics(Small.View())),
        ];

        Assert.All(uses, use =>
            Assert.Contains("SmoothFeatures (X3)", Assert.Throws<NotSupportedException>(use).Message));
    }

    [Theory]
    [InlineData("LabelColumnName")]
    [InlineData("ExampleWeightColumnName")]
    [InlineData("RandomSlopeColumnNames")]
    [InlineData("NumberOfFolds")]
    [InlineData("Seed")]
    public void OptionsThatContradictTheStatisticsAreRefusedInMergingAndFitting(string option)
    {
        GrbLmmTrainer other = Small.Trainer(option switch
        {
            "LabelColumnName" => options => options.LabelColumnName = "X4",
            "ExampleWeightColumnName" => options => options.ExampleWeightColumnName = null,
            "RandomSlopeColumnNames" => options => options.RandomSlopeColumnNames = ["X3"],
            "NumberOfFolds" => options => options.NumberOfFolds = 5,
            _ => options => options.Seed = 1,
        });
        GrbLmmStatistics statistics = Small.Trainer().ComputeStatistics(Small.View());

        var mismatch = Assert.Throws<ArgumentException>(() =>
            GrbLmmStatistics.Merge(statistics, other.ComputeStatistics(Small.View())));
        Assert.Contains(option, mismatch.Message);
        Assert.Contains(option, Assert.Throws<ArgumentException>(() => other.FitFromStatistics(statistics)).Message);
    }

    [Fact]
    public void OtherFeaturesAndAbsentShardsAreRefused()
    {
        GrbLmmStatistics Of(params string[] features) => Small.Trainer().ComputeStatistics(Small.View(features));
        static string Refusal(params GrbLmmStatistics[] shards) =>
            Assert.Throws<ArgumentException>(() => GrbLmmStatistics.Merge(shards)).Message;

        Assert.Contains("slot 0 is 'X1' in shard 1 and 'X2' in shard 2", Refusal(Of("X1", "X2"), Of("X2", "X1")));
        Assert.Contains("feature column", Refusal(Of("X1", "X2"), Of("X1")));
        Assert.Contains("Shard 2 is null", Refusal(Of("X1"), null));
        Assert.Contains("no statistics", Refusal());
    }
}
