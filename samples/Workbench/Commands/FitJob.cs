using System.Diagnostics;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Workbench.Commands;

/// <summary>
/// What <c>fit</c> and <c>compare</c> both do: read the file, time a fit, and write the files asked for.
/// </summary>
internal sealed class FitJob
{
    private readonly CancellationToken _cancellation;
    private readonly DesignTransformer _designStep;
    private readonly List<string> _warnings = [];

    public FitJob(FitSettings settings, Terminal terminal, CancellationToken cancellation)
    {
        _cancellation = cancellation;
        (Data, Rows, Design) = terminal.WithNotes(notes => ProgressBar.Show(terminal, progress =>
        {
            progress.Report("Reading the file", 0, null);
            return Read(settings, notes);
        }));

        var shiftedSlopes = Design.Terms.SelectMany(term => term.Matrix.Unshifted.Keys);
        foreach (var slope in shiftedSlopes.Where(_ => settings.Rule == GrbLmmRule.Published))
        {
            _warnings.Add(
                $"ShiftedSlope: To keep its precision, the slope variable was fitted as {Wording.Quote(slope)}. "
                + "The published rule's result depends on where that zero is; the default rule's does not.");
        }

        Settings = settings with { Roles = Data.Uses.Roles };
        Ml = new MLContext(settings.Seed);
        _designStep = new DesignTransformer(Design.Design, Rows.Schema);
    }

    /// <summary>The options, with the columns spelled as the file spells them.</summary>
    public FitSettings Settings { get; }

    public MLContext Ml { get; }

    public TrainingData Data { get; }

    /// <summary>The usable rows, with the file's columns.</summary>
    public IDataView Rows { get; }

    public ModelDesign Design { get; }

    /// <summary>The warnings about the file, without the trainer's own.</summary>
    public IReadOnlyList<string> FileWarnings => _warnings;

    public IEstimator<GrbLmmTransformer> Trainer(IProgress<GrbLmmProgress>? progress) =>
        Trainers.GrbLmm(Ml, Design, Settings, progress, _cancellation);

    /// <summary>The whole pipeline, from the file's columns to the scores.</summary>
    public (ITransformer Model, double Seconds) Fit(IProgress<GrbLmmProgress>? progress)
    {
        var clock = Stopwatch.StartNew();
        var fitted = FormulaWarnings.Revise(Trainer(progress).Fit(_designStep.Transform(Rows)), added: []);
        return (new TransformerChain<GrbLmmTransformer>(_designStep, fitted), clock.Elapsed.TotalSeconds);
    }

    public FitResult ResultOf(ITransformer model, double seconds)
    {
        var result = FileScale.ResultOf(Ml.Model.GetGrbLmmParameters(model), Design, seconds);
        return result with { Warnings = [.. _warnings, .. result.Warnings] };
    }

    public void WriteFiles(ITransformer model)
    {
        // The model comes last, so that no later failure can follow its replacement.
        if (Settings.ReportPath is { } report)
        {
            OutputFile.Write(report, stream => Ml.Model.SaveGrbLmmReport(model, Rows, stream), _cancellation);
        }

        if (Settings.ModelPath is { } path)
        {
            var file = new ModelFile(model, Rows.Schema, Design.LabelOrigin);
            OutputFile.Write(path, stream => file.Save(Ml, Data.Uses, stream), _cancellation);
        }
    }

    private (TrainingData, IDataView, ModelDesign) Read(FitSettings settings, List<string> notes)
    {
        var file = TextFile.Read(settings.File, notes, settings.Encoding);
        var header = Header.Find(file, settings.Roles.Named);
        var roles = settings.Roles.In(header.Names);
        string[] columns = [.. header.Names.Where(name => name.Length > 0)];
        var table = new CsvTable(file, header, notes, _cancellation);
        var data = DataChecks.UsableRows(
            TrainingData.From(table, new ColumnUses(roles, columns), settings, notes), _warnings);
        DataChecks.CheckText(data, notes, _warnings);
        DataChecks.NoteDateSerials(data, notes);

        var rows = data.ToView(columns, settings.Family);
        var design = ModelDesign.Plan(
            roles.Formula!,
            rows.Schema,
            roles.DesignSettings with { Family = settings.Family, IsClassifier = settings.IsClassifier },
            request => new RowSurvey(request, rows, _ => _cancellation.ThrowIfCancellationRequested()));
        return (data, rows, design);
    }
}
