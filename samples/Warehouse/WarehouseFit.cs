using System.Diagnostics;
using GrbLmm.Warehouse.Engines;
using GrbLmm.Warehouse.Files;
using GrbLmm.Warehouse.Modeling;
using GrbLmm.Workbench.Output;
using Microsoft.ML;

namespace GrbLmm.Warehouse;

/// <summary>Table → statistics → model.</summary>
internal static class WarehouseFit
{
    public static void Run(Request request, Terminal terminal)
    {
        var cancellation = request.Options.CancellationToken;
        if (request.ModelPath is not null)
        {
            OutputFile.Check("--model", request.ModelPath, request.Source);
        }

        List<string> notes = [];
        using var engine = Engine.Open(request.Connection, cancellation);
        var (table, roles) = request.Connection is null ? DataFile.Open((AdoEngine)engine, request, notes) : OpenTable(engine, request);
        terminal.Say("Note", notes);
        var design = new Design(engine, table, roles);

        var ml = new MLContext();
        var trainer = ml.Regression.Trainers.GrbLmm(design.Apply(request.Options));
        var clock = Stopwatch.StartNew();
        var statistics = engine.ComputeStatistics(trainer, design.Source);
        var fitted = trainer.FitFromStatistics(statistics);
        var result = design.OnTableScale(FitResult.Of(fitted.Model, clock.Elapsed.TotalSeconds));

        if (request.ModelPath is not null)
        {
            OutputFile.Write(request.ModelPath, stream => ModelFile.Save(ml, design, fitted, stream), cancellation);
        }

        terminal.Say("Warning", result.Warnings);
        terminal.Results.WriteLine(request.Json
            ? result.ToJson()
            : string.Join(Environment.NewLine, fitted.Model.Summary().Split(Environment.NewLine).Select(Terminal.Printable)));
    }

    private static (Table, Roles) OpenTable(Engine engine, Request request)
    {
        var table = request.Source.Split('.', 2) is [var schema, var name] ? engine.Describe(schema, name) : engine.Describe(null, request.Source);
        return (table, Roles.Of(request, [.. table.Columns.Select(column => column.Name)]));
    }
}
