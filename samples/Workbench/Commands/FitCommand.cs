using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Output;
using Microsoft.ML;

namespace GrbLmm.Workbench.Commands;

internal static class FitCommand
{
    public static void Run(FitSettings settings, Terminal terminal, CancellationToken cancellation)
    {
        var job = new FitJob(settings, terminal, cancellation);
        var (model, seconds) = ProgressBar.Show(terminal, job.Fit);
        var result = job.ResultOf(model, seconds);
        var lines = settings.Json ? [result.ToJson()] : Summary(job, model, result);

        job.WriteFiles(model);

        // The summary lists the trainer's warnings by itself.
        terminal.Say("Warning", settings.Json ? result.Warnings : job.FileWarnings);
        lines.ForEach(terminal.Results.WriteLine);
    }

    private static List<string> Summary(FitJob job, ITransformer model, FitResult result)
    {
        List<string> lines = [.. job.Ml.Model.GetGrbLmmParameters(model)
            .Summary()
            .Split(Environment.NewLine)
            .Select(Terminal.Printable)];
        if (FileScale.HasOrigins(job.Design))
        {
            lines.Add("");
            lines.Add("Dates and large numbers are measured from the origins in their names. The model is the same,");
            lines.Add("but its intercepts and lower-order effects are those at the origins; --json undoes that.");
            lines.Add(
                "On the file's scale, with dates as days since 1970-01-01, the fixed intercept is "
                + $"{result.Intercept:G12}.");
        }

        return lines;
    }
}
