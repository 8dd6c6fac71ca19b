using System.CommandLine;
using System.Globalization;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;

namespace GrbLmm.Workbench.Commands;

internal sealed class PredictCommand
{
    private readonly Argument<string> _model = new("MODEL.zip") { Description = "A model saved by fit --model." };
    private readonly Argument<string> _file = new("FILE") { Description = "A CSV file with the model's group and feature columns, in any order." };

    private readonly Option<double?> _interval = new("--interval")
    {
        HelpName = "0.95",
        Description = "Also print Lower and Upper, a prediction interval of this coverage.",
        CustomParser = result =>
        {
            if (!double.TryParse(result.Tokens[0].Value, NumberStyles.Float, CultureInfo.InvariantCulture, out var level) || level is not (> 0 and < 1))
            {
                result.AddError($"--interval must be a number between 0 and 1, such as 0.95, not {Wording.Quote(result.Tokens[0].Value)}.");
            }

            return level;
        },
    };

    public PredictCommand() => Command = new Command("predict", "Print a CSV line of predictions for each row of a file.") { _model, _file, _interval };

    public Command Command { get; }

    public void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        var ml = new MLContext(seed: 0);
        var predictor = new Predictor(ml, ModelFile.Load(ml, parsed.GetRequiredValue(_model)), parsed.GetValue(_interval));
        List<string> notes = [];
        var table = new CsvTable(TextFile.Read(parsed.GetRequiredValue(_file), notes), predictor.InputNames, notes, cancellation);
        var rows = predictor.Score(table, notes);
        terminal.Say("Note", notes);

        // Only fixed headings and numbers are written, so nothing needs quoting.
        terminal.Results.WriteLine(string.Join(',', predictor.OutputNames));
        foreach (var row in rows)
        {
            cancellation.ThrowIfCancellationRequested();
            terminal.Results.WriteLine(string.Join(',', row.Select(value => value.ToString(CultureInfo.InvariantCulture))));
        }
    }
}
