using GrbLmm.MLNet;
using Spectre.Console;

namespace GrbLmm.Workbench.Output;

/// <summary>Shows progress on standard error: a bar for a person, and a line per stage for a log.</summary>
internal sealed class ProgressBar : IProgress<GrbLmmProgress>
{
    private readonly Terminal _terminal;
    private readonly ProgressTask? _bar;
    private readonly HashSet<string> _stagesLogged = [];

    private ProgressBar(Terminal terminal, ProgressTask? bar) => (_terminal, _bar) = (terminal, bar);

    public static T Show<T>(Terminal terminal, Func<ProgressBar, T> work) => terminal.IsInteractive
        ? AnsiConsole.Create(
                new() { Out = new AnsiConsoleOutput(terminal.Messages), Interactive = InteractionSupport.Yes })
            .Progress()
            .AutoClear(true)
            .Columns(new TaskDescriptionColumn(), new ProgressBarColumn(), new ElapsedTimeColumn())
            .Start(context => work(new ProgressBar(terminal, context.AddTask("Starting"))))
        : work(new ProgressBar(terminal, bar: null));

    public void Report(GrbLmmProgress value)
    {
        if (value.Stage != GrbLmmStage.Done)
        {
            Report(value.Stage == GrbLmmStage.Reading ? "Summing the rows" : value.Stage.ToString(), value.Completed,
                value.Total);
        }
    }

    public void Report(string stage, long completed, long? total)
    {
        // Folds report from several threads.
        lock (_stagesLogged)
        {
            if (_bar is not null)
            {
                _bar.Description = Markup.Escape(completed > 0 ? $"{stage} ({completed:N0})" : stage);
                _bar.IsIndeterminate = total is not > 0;

                // A bar that reached its end would stop its clock, and more stages may follow.
                _bar.Value = total > 0 ? 99.0 * completed / total.Value : 0;
            }
            else if (_stagesLogged.Add(stage))
            {
                _terminal.Say($"{stage}...");
            }
        }
    }
}
