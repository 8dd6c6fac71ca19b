using System.IO.Compression;

namespace GrbLmm.MLNet.Tests.Statistics;

public sealed class StatisticsFileTests
{
    private static readonly Panel Tiny = Panel.Simulate(groups: 3, rowsPerGroup: 4, features: 1).Plus("X1", null);

    internal static byte[] BytesOf(GrbLmmStatistics statistics)
    {
        using var stream = new MemoryStream();
        statistics.Save(stream);
        return stream.ToArray();
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(20, true)]
    [InlineData(300, false)]
    public void YesterdaysFileAndTodaysRowsGiveTheModelOfBoth(int groupsYesterday, bool integerIds)
    {
        Panel yesterday = Panel.Simulate(groupsYesterday, rowsPerGroup: 3);
        Panel today = Panel.Simulate(groups: 30, rowsPerGroup: 3, seed: 2);
        yesterday = yesterday.With(yesterday.Rows.Concat(today.Plus("Y", null).Plus("Weight", 0).Rows[^2..]));
        GrbLmmTrainer trainer = today.Trainer();
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        string path = Path.Combine(folder.FullName, "all.stats");

        trainer.ComputeStatistics(yesterday.View(integerIds: integerIds)).Save(path);
        GrbLmmStatistics added = trainer.ComputeStatistics(today.View(integerIds: integerIds));
        GrbLmmStatistics.Merge(GrbLmmStatistics.Load(path), added).Save(path);
        GrbLmmStatistics both = GrbLmmStatistics.Load(Assert.Single(folder.GetFiles()).FullName);
        folder.Delete(recursive: true);

        Assert.Equal(2, both.SkippedRowCount);
        SameModel.As(
            trainer.Fit(today.With([.. yesterday.Rows, .. today.Rows]).View()), trainer.FitFromStatistics(both));
    }

    // These files stand for users' files: once the format is released, never save them again. Each holds the first
    // rows of a data set. Egsingle has W'W by fold, so it also pins the hash that deals groups into folds.
    [Theory]
    [InlineData("sleepstudy", 95)]
    [InlineData("egsingle", 700)]
    public void Format1FilesStillMergeWithNewRows(string name, int savedRows)
    {
        Panel panel = Panel.Read(name);
        GrbLmmTrainer trainer = panel.Trainer();
        string path = Repository.PathOf("tests", "GrbLmm.MLNet.Tests", "Statistics", "Format1", $"{name}.stats");

        GrbLmmStatistics merged = GrbLmmStatistics.Merge(
            GrbLmmStatistics.Load(path), trainer.ComputeStatistics(panel.With(panel.Rows[savedRows..]).View()));

        SameModel.As(trainer.Fit(panel.View()), trainer.FitFromStatistics(merged));
    }

    [Fact]
    public void StreamsNeedNotSeekAndAreLeftOpen()
    {
        GrbLmmStatistics statistics = Tiny.Trainer().ComputeStatistics(Tiny.View());
        using var packed = new MemoryStream();
        using (var packer = new GZipStream(packed, CompressionMode.Compress, leaveOpen: true))
        {
            statistics.Save(packer);
            Assert.True(packer.CanWrite);
        }

        packed.Position = 0;
        using var unpacker = new GZipStream(packed, CompressionMode.Decompress);

        Assert.Equal(BytesOf(statistics), BytesOf(GrbLmmStatistics.Load(unpacker)));
        Assert.True(unpacker.CanRead);
    }

    [Fact]
    public void EveryCutAndEveryChangedByteIsRefused()
    {
        byte[] bytes = BytesOf(Tiny.Trainer().ComputeStatistics(Tiny.View()));
        for (int at = 0; at < bytes.Length; at++)
        {
            byte[] changed = [.. bytes];
            changed[at] ^= 2;
            Assert.Throws<InvalidDataException>(() => GrbLmmStatistics.Load(new MemoryStream(bytes[..at])));

            // Bytes 8 to 11 are the version, which this makes a later one.
            Type expected = at is >= 8 and < 12 ? typeof(NotSupportedException) : typeof(InvalidDataException);
            Assert.Throws(expected, () => GrbLmmStatistics.Load(new MemoryStream(changed)));
        }
    }
}
