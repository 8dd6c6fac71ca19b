using Microsoft.ML;

namespace GrbLmm.MLNet.Tests.Statistics;

/// <summary>Statistics with several group columns or an offset, which are saved in format 2.</summary>
public sealed class CrossedShardTests
{
    private const int VersionAt = 8;

    [Theory]
    [InlineData(20)]
    [InlineData(150)]
    public void SavedAndMergedShardsGiveTheModelOfAllRows(int groups)
    {
        Panel panel = Panel.Simulate(groups, rowsPerGroup: 6);
        GrbLmmTrainer trainer = panel.CrossedTrainer(options => options.OffsetColumnName = "X3");
        IEnumerable<GrbLmmStatistics> shards = Enumerable.Range(0, 3).Select(shard =>
        {
            IDataView rows = panel.With(panel.Rows.Where((_, row) => row % 3 == shard)).CrossedView(shard != 1);
            byte[] saved = StatisticsFileTests.BytesOf(trainer.ComputeStatistics(rows));
            return GrbLmmStatistics.Load(new MemoryStream(saved));
        });

        SameModel.As(trainer.Fit(panel.CrossedView()), trainer.FitFromStatistics(GrbLmmStatistics.Merge(shards)));
    }

    [Fact]
    public void OtherTermsOverTheSameColumnsCanBeFitted()
    {
        Panel panel = Panel.Simulate(groups: 30, rowsPerGroup: 12);
        GrbLmmStatistics statistics = panel.CrossedTrainer().ComputeStatistics(panel.CrossedView());
        GrbLmmTrainer other = panel.CrossedTrainer(options => options.RandomTerms =
            [options.RandomTerms[0], new("Group", "Site")]);

        SameModel.As(other.Fit(panel.CrossedView()), other.FitFromStatistics(statistics));
    }

    [Fact]
    public void OtherGroupColumnsOrAnotherOffsetAreRefused()
    {
        Panel panel = Panel.Simulate(groups: 5, rowsPerGroup: 6);
        GrbLmmStatistics crossed = panel.CrossedTrainer().ComputeStatistics(panel.CrossedView());
        GrbLmmTrainer withOffset = panel.CrossedTrainer(options => options.OffsetColumnName = "X3");

        Assert.Contains(
            "group columns 'Group', 'Site', but this trainer has 'Group'",
            Assert.Throws<ArgumentException>(() => panel.Trainer().FitFromStatistics(crossed)).Message);
        Assert.Contains(
            "OffsetColumnName is none in shard 1 and 'X3' in shard 2",
            Assert.Throws<ArgumentException>(
                () => GrbLmmStatistics.Merge(crossed, withOffset.ComputeStatistics(panel.CrossedView()))).Message);
    }

    [Fact]
    public void Format1IsWrittenWhereItIsEnough()
    {
        Panel panel = Panel.Simulate(groups: 5, rowsPerGroup: 6);
        GrbLmmTrainer[] trainers =
            [panel.Trainer(), panel.CrossedTrainer(), panel.Trainer(options => options.OffsetColumnName = "X3")];

        Assert.Equal(
            [1, 2, 2],
            trainers.Select(trainer => trainer.ComputeStatistics(panel.CrossedView()))
                .Select(statistics => (int)StatisticsFileTests.BytesOf(statistics)[VersionAt]));
    }

    // This file stands for users' files: never save it again. It holds the first 300 rows, in enough combinations
    // to have W'W by fold, so it also pins the hash that deals them into folds.
    [Fact]
    public void AFormat2FileStillMergesWithNewRows()
    {
        Panel panel = Panel.Simulate(groups: 80, rowsPerGroup: 4);
        GrbLmmTrainer trainer = panel.CrossedTrainer(options => options.OffsetColumnName = "X3");
        string path = Repository.PathOf("tests", "GrbLmm.MLNet.Tests", "Statistics", "Format2", "crossed.stats");
        GrbLmmStatistics saved = GrbLmmStatistics.Load(path);
        GrbLmmStatistics later = trainer.ComputeStatistics(panel.With(panel.Rows[300..]).CrossedView());

        Assert.True(saved.GroupCount > saved.Sums.Plan.FewGroups);
        Assert.All(
            Enumerable.Range(0, saved.Sums.Parts.Count),
            fold => Close.To(WeightOfCellsIn(fold), saved.Sums.Parts[fold][Ones(), Ones()], 1e-12));
        SameModel.As(trainer.Fit(panel.CrossedView()), trainer.FitFromStatistics(GrbLmmStatistics.Merge(saved, later)));

        int Ones() => saved.Sums.Layout.Ones;

        double WeightOfCellsIn(int fold) => Enumerable.Range(0, saved.GroupCount)
            .Where(cell => saved.Sums.PartOf(cell) == fold).Sum(cell => saved.Sums.SumsOf(cell)[Ones()]);
    }
}
