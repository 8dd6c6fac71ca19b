using System.Diagnostics;
using GrbLmm.MLNet;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;

namespace GrbLmm.Workbench.Commands;

/// <summary>What <c>fit</c> and <c>compare</c> both do: read the file, time a fit, and write the files asked for.</summary>
internal sealed class FitJob
{
    private readonly FitSettings _settings;
    private readonly CancellationToken _cancellation;
    private readonly List<string> _warnings = [];

    public FitJob(FitSettings settings, Terminal terminal, CancellationToken cancellation)
    {
        (_settings, _cancellation) = (settings, cancellation);
        List<string> notes = [];
        Design = ProgressBar.Show(terminal, progress =>
        {
            progress.Report("Reading the file", 0, null);
            var table = new CsvTable(TextFile.Read(settings.File, notes), settings.NamedColumns, notes, cancellation);
            var data = DataChecks.UsableRows(TrainingData.From(table, settings, notes), _warnings);
            DataChecks.CheckText(data, notes, _warnings);
            DataChecks.NoteDateSerials(data, notes);
            return new Design(data, settings.Family);
        });
        terminal.Say("Note", notes);

        foreach (var slope in Design.Slopes.Where(slope => slope.Origin != 0 && settings.Rule == GrbLmmRule.Published))
        {
            _warnings.Add($"ShiftedSlope: To keep its precision, the slope variable was fitted as {Wording.Quote(slope.Name)}. The published rule's result depends on where that zero is; the default rule's does not.");
        }

        Ml = new MLContext(settings.Seed);
        Trainers = new Trainers(Ml, Design);
    }

    public MLContext Ml { get; }

    public Design Design { get; }

    public Trainers Trainers { get; }

    /// <summary>The warnings about the file, without the trainer's own.</summary>
    public IReadOnlyList<string> FileWarnings => _warnings;

    public (ITransformer Model, double Seconds) Fit(IEstimator<ITransformer> pipeline)
    {
        var clock = Stopwatch.StartNew();
        return (pipeline.Fit(Design.Rows), clock.Elapsed.TotalSeconds);
    }

    public FitResult ResultOf(ITransformer model, double seconds)
    {
        var result = FileScale.Restore(FitResult.Of(Ml.Model.GetGrbLmmParameters(model), seconds), Design);
        return result with { Warnings = [.. _warnings, .. result.Warnings] };
    }

    public void WriteFiles(ITransformer model)
    {
        // The model comes last, so that no later failure can follow its replacement.
        if (_settings.ReportPath is { } report)
        {
            OutputFile.Write(report, stream => Ml.Model.SaveGrbLmmReport(model, Design.Rows, stream), _cancellation);
        }

        if (_settings.ModelPath is { } path)
        {
            OutputFile.Write(path, stream => ModelFile.Save(Ml, Design, model, stream), _cancellation);
        }
    }
}
