using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet.Training;

/// <summary>A context's cancellation as a token. The context raises no event, so it is polled.</summary>
internal sealed class ContextCancellation : IDisposable
{
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(50);

    private readonly CancellationTokenSource _source = new();
    private readonly Func<bool> _isCanceled;
    private readonly Timer _timer;

    public ContextCancellation(IHostEnvironment environment)
    {
        _isCanceled = HostAccess.CancellationOf(environment);
        _timer = new Timer(_ => Poll(), state: null, PollInterval, PollInterval);
    }

    public CancellationToken Token => _source.Token;

    /// <summary>Asks the context now, since the timer may be waiting for a free thread.</summary>
    public void ThrowIfRequested()
    {
        Poll();
        Token.ThrowIfCancellationRequested();
    }

    // The source holds no resource, and a last poll may still be on its way.
    public void Dispose() => _timer.Dispose();

    private void Poll()
    {
        if (_isCanceled())
        {
            _source.Cancel();
        }
    }
}
