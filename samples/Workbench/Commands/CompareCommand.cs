using System.Text.Json;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;

namespace GrbLmm.Workbench.Commands;

internal static class CompareCommand
{
    public static void Run(FitSettings settings, Terminal terminal, CancellationToken cancellation)
    {
        var job = new FitJob(settings, terminal, cancellation);

        // Fitting all rows first gives the refusals and warnings of the whole file, not those of a fold.
        var (model, seconds) = ProgressBar.Show(terminal, progress =>
        {
            progress.Report("Fitting all rows", 0, null);
            return job.Fit(progress: null);
        });
        terminal.Say("Warning", job.ResultOf(model, seconds).Warnings);

        List<string> notes = [];
        var baselines = new Baselines(job.Ml, job.Design, job.Rows);
        var comparison = new Comparison(job.Ml, job.Design, baselines, settings, notes);
        terminal.Say("Note", notes);
        (string Name, IEstimator<ITransformer> Pipeline)[] trainers =
            [("GrbLmm", job.Trainer(progress: null)), ("Sdca", baselines.Sdca()), ("FastTree", baselines.FastTree())];
        var scores = ProgressBar.Show(terminal, progress =>
            Array.ConvertAll(
                trainers, trainer => Measure(trainer.Name, trainer.Pipeline, comparison, progress, cancellation)));

        job.WriteFiles(model);
        if (settings.Json)
        {
            terminal.Results.WriteLine(JsonSerializer.Serialize(scores, FitResult.JsonOptions));
        }
        else
        {
            terminal.WriteTable(
                ["Trainer", "RMSE, known groups", "RMSE, new groups", "Fit, seconds"],
                scores.Select(score => new[] { score.Trainer, $"{score.KnownGroupsRmse:G5}",
                    $"{score.NewGroupsRmse:G5}", $"{score.FitSeconds:F3}" }));
        }
    }

    private static TrainerScore Measure(
        string name,
        IEstimator<ITransformer> pipeline,
        Comparison comparison,
        ProgressBar progress,
        CancellationToken cancellation)
    {
        var fits = 0;
        void Step()
        {
            cancellation.ThrowIfCancellationRequested();
            progress.Report($"Cross-validating {name}", fits++, comparison.FitCount + 1);
        }

        Step();
        var counted = pipeline.WithOnFitDelegate(_ => Step());
        try
        {
            // The timed fit comes last, when no trainer pays for compiling its code.
            return new TrainerScore(name, comparison.KnownGroupsRmse(counted), comparison.NewGroupsRmse(counted),
                comparison.FitSeconds(pipeline));
        }
        catch (Exception error) when (CommandLine.IsRefusal(error))
        {
            throw new InputException(
                $"{name} could not be cross-validated, where each fit sees only a part of the rows. "
                + CommandLine.MessageOf(error));
        }
    }
}
