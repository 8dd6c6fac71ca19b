using System.Diagnostics;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using GrbLmm.Warehouse.Engines;
using GrbLmm.Warehouse.Files;
using GrbLmm.Warehouse.Modeling;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Output;
using Microsoft.ML;
using Microsoft.ML.Data;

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
        var (table, uses) = request.Connection is null
            ? DataFile.Open((AdoEngine)engine, request, notes)
            : OpenTable(engine, request);
        terminal.Say("Note", notes);
        var survey = new TableSurvey(engine, table, uses);
        var design = ModelDesign.Plan(uses.Roles.Formula!, survey.Schema, uses.Roles.DesignSettings, _ => survey);

        // Sums carry no annotations, so the categories are named.
        var options = (GrbLmmTrainer.Options)FormulaOptions.Completed(design, request.Options);
        options.CategoricalFeatures =
            [.. design.Fixed.Terms.Where(term => term.IsCategorical).Select(term => term.Spellings.First())];
        var ml = new MLContext();
        var trainer = ml.Regression.Trainers.GrbLmm(options);
        var clock = Stopwatch.StartNew();
        var statistics = engine.ComputeStatistics(trainer, new DesignQuery(engine, table, design).ToSource());
        var fitted = FormulaWarnings.Revise(trainer.FitFromStatistics(statistics), added: []);
        var result = FileScale.ResultOf(fitted.Model, design, clock.Elapsed.TotalSeconds);

        if (request.ModelPath is not null)
        {
            // The zip does what the SQL did, and so scores rows with the table's columns.
            var model = new TransformerChain<ITransformer>(new DesignTransformer(design.Design, survey.Schema), fitted);
            var file = new ModelFile(model, survey.Schema, design.LabelOrigin);
            OutputFile.Write(request.ModelPath, stream => file.Save(ml, uses, stream), cancellation);
        }

        terminal.Say("Warning", result.Warnings);
        terminal.Results.WriteLine(request.Json
            ? result.ToJson()
            : string.Join(
                Environment.NewLine, fitted.Model.Summary().Split(Environment.NewLine).Select(Terminal.Printable)));
    }

    private static (Table, ColumnUses) OpenTable(Engine engine, Request request)
    {
        var table = request.Source.Split('.', 2) is [var schema, var name]
            ? engine.Describe(schema, name)
            : engine.Describe(null, request.Source);
        return (table, request.UsesOf([.. table.Columns.Select(column => column.Name)]));
    }
}
