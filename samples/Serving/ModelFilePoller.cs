namespace Serving;

/// <summary>
/// Looks for a new model file. Polling also sees swapped links and mounted volumes, where file events are lost.
/// </summary>
internal sealed class ModelFilePoller(ModelFile file) : BackgroundService
{
    private static readonly TimeSpan Interval = TimeSpan.FromMilliseconds(250);

    protected override async Task ExecuteAsync(CancellationToken stoppingToken)
    {
        using var timer = new PeriodicTimer(Interval);
        while (await timer.WaitForNextTickAsync(stoppingToken))
        {
            file.ReloadIfChanged();
        }
    }
}
