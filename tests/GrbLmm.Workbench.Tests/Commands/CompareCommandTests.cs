namespace GrbLmm.Workbench.Tests.Commands;

public class CompareCommandTests : CommandTests
{
    [Fact]
    public async Task EveryTrainerLearnsTheGroupsAndTheFeature()
    {
        // Noise has a standard deviation of 1, the groups of about 5, and the far-off, widely spread feature of 3.
        var random = new Random(1);
        var file = Write("Site,Score,Features", Enumerable.Range(0, 1200).Select(row =>
        {
            var x = (random.NextDouble() - 0.5) * Math.Sqrt(12);
            double noise = (random.NextDouble() - 0.5) * Math.Sqrt(12);
            return $"s{row % 10},{(10 * (row % 2)) + (3 * x) + noise},{1e6 + (1e4 * x)}";
        }).Append("s1,NA,1"));

        var outcome = await Run(
            ["compare", file, "--label", "Score", "--group", "Site", "--folds", "3", "--json", "--model", ModelPath]);

        var trainers = outcome.Json.AsArray();
        Assert.Equal(["GrbLmm", "Sdca", "FastTree"], trainers.Select(trainer => (string)trainer["trainer"]));
        Assert.All(trainers, trainer =>
        {
            Assert.Equal(
                ["trainer", "knownGroupsRmse", "newGroupsRmse", "fitSeconds"],
                trainer.AsObject().Select(entry => entry.Key));
            Assert.InRange((double)trainer["knownGroupsRmse"], 0.9, 2);
            Assert.InRange((double)trainer["newGroupsRmse"], 4.5, 10);
        });
        Assert.InRange((double)trainers[0]["knownGroupsRmse"], 0.9, 1.1);
        Assert.Contains("Skipped 1 of 1,201 rows", outcome.Messages, StringComparison.Ordinal);
        Assert.True(File.Exists(ModelPath));
    }

    [Fact]
    public async Task TwoGroupsAreTooFewToCompare()
    {
        var file = Write("Subject,Reaction,Days", File.ReadLines(SleepStudy).Skip(1).Take(20));

        (await Run(["compare", file, .. Roles, "--iterations", "5"])).AssertRefused("at least 3");
    }
}
