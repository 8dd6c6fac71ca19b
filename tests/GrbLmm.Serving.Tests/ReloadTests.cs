namespace GrbLmm.Serving.Tests;

public sealed class ReloadTests : IAsyncLifetime
{
    private readonly RunningService _service = new();

    public Task InitializeAsync() => _service.InitializeAsync();

    public Task DisposeAsync() => _service.DisposeAsync();

    [Fact]
    public async Task UnderLoadEveryAnswerComesFromTheOldModelOrTheNew()
    {
        double[] allowed = [SleepModel.First.Score("308", 5), SleepModel.Second.Score("308", 5)];
        using var stop = new CancellationTokenSource();
        Task[] clients = [.. Enumerable.Range(0, 8).Select(_ => Task.Run(async () =>
        {
            while (!stop.IsCancellationRequested)
            {
                float score = (await _service.Predict("308", 5)).Score;
                Assert.Contains(allowed, expected => Math.Abs(expected - score) < 1e-3);
            }
        }))];

        await File.WriteAllBytesAsync(_service.ModelPath, SleepModel.Second.Zip);
        await Until(() => Serves(SleepModel.Second));
        await RenameIntoPlace(SleepModel.First.Zip);
        await Until(() => Serves(SleepModel.First));

        await stop.CancelAsync();
        await Task.WhenAll(clients);
    }

    [Theory]
    [InlineData("half written")]
    [InlineData("empty")]
    [InlineData("other columns")]
    [InlineData("deleted")]
    public async Task ABadFileLeavesTheOldModelInServiceUntilAGoodOneComes(string fault)
    {
        if (fault == "deleted")
        {
            File.Delete(_service.ModelPath);
        }
        else
        {
            await RenameIntoPlace(fault switch
            {
                "half written" => SleepModel.Second.Zip[..(SleepModel.Second.Zip.Length / 2)],
                "other columns" => SleepModel.WithOtherColumns.Zip,
                _ => [],
            });
        }

        await Until(async () => (await _service.Status()).Error is not null);
        Assert.True(await Serves(SleepModel.First));

        await RenameIntoPlace(SleepModel.Second.Zip);
        await Until(async () => (await _service.Status()).Error is null);
        Assert.True(await Serves(SleepModel.Second));
    }

    private static async Task Until(Func<Task<bool>> condition)
    {
        using var patience = new CancellationTokenSource(TimeSpan.FromMinutes(1));
        while (!await condition())
        {
            await Task.Delay(25, patience.Token);
        }
    }

    private async Task<bool> Serves(SleepModel model) =>
        Math.Abs((await _service.Predict("308", 5)).Score - model.Score("308", 5)) < 1e-3;

    private async Task RenameIntoPlace(byte[] bytes)
    {
        await File.WriteAllBytesAsync(_service.ModelPath + ".new", bytes);
        File.Move(_service.ModelPath + ".new", _service.ModelPath, overwrite: true);
    }
}
