using System.CommandLine;
using System.Globalization;
using System.Text;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;

namespace GrbLmm.Workbench.Commands;

internal sealed class PredictCommand
{
    private readonly Argument<string> _model = new("MODEL.zip") { Description = "A model saved by fit --model." };
    private readonly Argument<string> _file =
        new("FILE") { Description = "A CSV file with the model's group and feature columns, in any order." };

    private readonly Option<double?> _interval = new("--interval")
    {
        HelpName = "0.95",
        Description = "Also print Lower and Upper, a prediction interval of this coverage.",
        CustomParser = result =>
        {
            var text = result.Tokens[0].Value;
            if (!double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out var level)
                || level is not (> 0 and < 1))
            {
                result.AddError(
                    $"--interval must be a number between 0 and 1, such as 0.95, not {Wording.Quote(text)}.");
            }

            return level;
        },
    };

    private readonly Option<string[]> _copy = CommonOptions.List(
        "--copy", "Columns to print before the scores, such as an id.");
    private readonly Option<Encoding?> _encoding = CommonOptions.EncodingOption();

    public PredictCommand() => Command = new Command(
        "predict", "Print a CSV line of predictions for each row of a file.")
    {
        _model, _file, _interval, _copy, _encoding,
    };

    public Command Command { get; }

    public void Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        var ml = new MLContext(seed: 0);
        var predictor = new Predictor(
            ml, ModelFile.Load(ml, parsed.GetRequiredValue(_model)), parsed.GetValue(_interval));
        var copy = CommonOptions.Names(parsed, _copy) ?? [];
        var (rows, copied) = terminal.WithNotes(notes =>
        {
            var file = TextFile.Read(parsed.GetRequiredValue(_file), notes, parsed.GetValue(_encoding));
            var table = new CsvTable(file, [.. predictor.InputNames, .. copy], notes, cancellation);
            var columns = copy.Select(name => table[name]).Distinct().ToList();
            table.LoadText(columns);
            return (predictor.Score(table, notes), columns);
        });

        terminal.Results.WriteLine(
            string.Join(',', [.. copied.Select(column => CsvCell.Of(column.Name)), .. predictor.OutputNames]));
        foreach (var (row, outputs) in rows.Index())
        {
            cancellation.ThrowIfCancellationRequested();
            var cells = copied.Select(column => CsvCell.Of(column[row].ToString()));
            terminal.Results.WriteLine(
                string.Join(',', cells.Concat(outputs.Select(value => value.ToString(CultureInfo.InvariantCulture)))));
        }

        if (predictor.UndefinedCount > 0)
        {
            terminal.Say(
                $"Note: {Wording.Count(predictor.UndefinedCount, "row")} got no finite score, as when the formula "
                + "takes the logarithm of a value that is not above 0.");
        }
    }
}
