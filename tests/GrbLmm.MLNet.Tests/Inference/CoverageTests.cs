namespace GrbLmm.MLNet.Tests.Inference;

/// <summary>A short run of the benchmarks' coverage study.</summary>
public sealed class CoverageTests
{
    private const int Runs = 60;

    // Of 60 intervals that cover 95%, fewer than 52 do so three times in a thousand.
    private const int FewestCovering = 52;

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void AKeptTreatmentsIntervalCoversWhereThePlainOneFails(bool isBetween)
    {
        var study = new ConfoundedStudy(20, isBetween, isBetween ? Variation.Between : Variation.Within);
        var runs = Enumerable.Range(0, Runs).Select(study.Run).ToArray();
        Assert.InRange(runs.Count(run => ConfoundedStudy.Covers(run.Own)), FewestCovering, Runs);
        Assert.InRange(runs.Count(run => ConfoundedStudy.Covers(run.Plain)), 0, 0.7 * Runs);
        Assert.InRange(
            runs.Select(run => run.Own.StandardError / run.Oracle.StandardError).Order().ElementAt(Runs / 2), 0.9, 2);
    }
}
