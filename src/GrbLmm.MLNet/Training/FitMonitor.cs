using System.Diagnostics;
using System.Globalization;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet.Training;

/// <summary>
/// One fit's line to its user: the context's log, the progress receiver, and the threads and cancellation.
/// </summary>
internal sealed class FitMonitor : IDisposable
{
    private static readonly TimeSpan LogInterval = TimeSpan.FromSeconds(1);

    private readonly GrbLmmOptionsBase _options;
    private readonly IChannel _channel;
    private readonly ContextCancellation _context;
    private GrbLmmStage? _loggedStage;
    private long _loggedAt;

    public FitMonitor(IHost host, GrbLmmOptionsBase options)
    {
        _options = options;
        _channel = host.Start("Training");
        _context = new ContextCancellation(host);

        // The user's token is not linked to the context's, because the exception must name it for a task to end as
        // cancelled. Beside it, the context is heard at each report.
        CancellationToken token = options.CancellationToken.CanBeCanceled ? options.CancellationToken : _context.Token;
        Workers = new Workers(options.NumberOfThreads ?? Environment.ProcessorCount, token);
    }

    public Workers Workers { get; }

    public void Report(GrbLmmStage stage, long completed, long? total)
    {
        _options.Progress?.Report(new GrbLmmProgress(stage, completed, total));
        Workers.Cancellation.ThrowIfCancellationRequested();
        _context.ThrowIfRequested();
        if (stage != _loggedStage || Stopwatch.GetElapsedTime(_loggedAt) > LogInterval)
        {
            (_loggedStage, _loggedAt) = (stage, Stopwatch.GetTimestamp());
            Log($"{stage}: {(stage == GrbLmmStage.Reading ? "row" : "iteration")} {completed:N0}");
        }
    }

    public void Log(FormattableString message) =>
        _channel.Info(MessageSensitivity.None, "{0}", message.ToString(CultureInfo.InvariantCulture));

    public GrbLmmTransformer Finish(GrbLmmTransformer fitted)
    {
        MixedModel model = fitted.Model.MixedModel;
        foreach (FitWarning warning in model.Warnings)
        {
            _channel.Warning(MessageSensitivity.Schema, "{0}", warning);
        }

        (long rows, int stop) = (model.Training.RowCount, model.Training.Iteration);
        Log($"Fitted {rows:N0} rows in {model.Random.Groups.Count:N0} groups, and stopped at iteration {stop:N0}.");
        _options.Progress?.Report(new GrbLmmProgress(GrbLmmStage.Done, stop, stop));
        return fitted;
    }

    public void Dispose()
    {
        _context.Dispose();
        _channel.Dispose();
    }
}
