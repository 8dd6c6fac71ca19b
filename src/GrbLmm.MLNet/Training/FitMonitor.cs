using System.Diagnostics;
using System.Globalization;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using Microsoft.ML.Runtime;

namespace GrbLmm.MLNet.Training;

/// <summary>One fit's line to its user: the context's log, the progress receiver, and the threads and cancellation.</summary>
internal sealed class FitMonitor(IHost host, GrbLmmOptionsBase options) : IDisposable
{
    private static readonly TimeSpan LogInterval = TimeSpan.FromSeconds(1);

    private readonly IChannel _channel = host.Start("Training");
    private GrbLmmStage? _loggedStage;
    private long _loggedAt;

    public Workers Workers { get; } = new(options.NumberOfThreads ?? Environment.ProcessorCount, options.CancellationToken);

    public void Report(GrbLmmStage stage, long completed, long? total)
    {
        options.Progress?.Report(new GrbLmmProgress(stage, completed, total));
        Workers.Cancellation.ThrowIfCancellationRequested();
        if (stage != _loggedStage || Stopwatch.GetElapsedTime(_loggedAt) > LogInterval)
        {
            (_loggedStage, _loggedAt) = (stage, Stopwatch.GetTimestamp());
            Log($"{stage}: {(stage == GrbLmmStage.Reading ? "row" : "iteration")} {completed:N0}");
        }
    }

    public void Log(FormattableString message) => _channel.Info(MessageSensitivity.None, "{0}", message.ToString(CultureInfo.InvariantCulture));

    public GrbLmmTransformer Finish(GrbLmmTransformer fitted)
    {
        MixedModel model = fitted.Model.MixedModel;
        foreach (FitWarning warning in model.Warnings)
        {
            _channel.Warning(MessageSensitivity.Schema, "{0}", warning);
        }

        Log($"Fitted {model.Training.RowCount:N0} rows in {model.Random.Groups.Count:N0} groups, and stopped at iteration {model.Training.Iteration:N0}.");
        options.Progress?.Report(new GrbLmmProgress(GrbLmmStage.Done, model.Training.Iteration, model.Training.Iteration));
        return fitted;
    }

    public void Dispose() => _channel.Dispose();
}
