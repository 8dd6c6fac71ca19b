using System.CommandLine;
using System.Globalization;
using GrbLmm.MLNet;
using GrbLmm.PaperStudy;
using GrbLmm.Workbench.Reading;
using Spectre.Console;

CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;

var quick = new Option<bool>("--quick") { Description = "Only τ = 0.8 with p = 10 and 100, and 10 runs." };
var runs = new Option<int?>("--runs") { Description = "Runs per cell, at least 2. The paper has 100." };
var seed =
    new Option<int>("--seed") { Description = "The seed of the simulations, or of the split.", Recursive = true };
var rule = new Option<GrbLmmRule?>("--rule") { Description = "Only this rule. It needs --csv." };
var csv = new Option<bool>("--csv") { Description = "A row per cell, in place of the tables." };
var file = new Argument<string>("FILE") { Description = "Our World in Data's COVID-19 table, as CSV." };
var covid = new Command("covid", "The paper's SARS-CoV-2 study.") { file };
const string Purpose = "Repeats the simulations of 'Gradient Boosting for Linear Mixed Models' beside its tables.";
var root = new RootCommand(Purpose) { quick, runs, seed, rule, csv, covid };

root.SetAction(parsed =>
{
    int count = parsed.GetValue(runs) ?? (parsed.GetValue(quick) ? 10 : 100);
    if (count < 2)
    {
        throw new InputException("--runs must be at least 2, to give a standard error.");
    }

    if (parsed.GetValue(rule) is not null && !parsed.GetValue(csv))
    {
        throw new InputException("The tables compare both rules. Add --csv, or leave --rule out.");
    }

    Setting[] settings =
        [.. Setting.All.Where(setting => !parsed.GetValue(quick) || setting is { Tau: 0.8, Features: 10 or 100 })];
    IAnsiConsole messages = AnsiConsole.Create(new AnsiConsoleSettings { Out = new AnsiConsoleOutput(Console.Error) });
    Cell[] cells = messages.Progress().Start(progress =>
    {
        ProgressTask task = progress.AddTask("Simulating", maxValue: settings.Length * count);
        return Simulation.Run(settings, count, parsed.GetValue(seed), () => task.Increment(1), parsed.GetValue(rule));
    });
    Action<TextWriter, Cell[]> write = parsed.GetValue(csv) ? SimulationReport.WriteCsv : SimulationReport.Write;
    write(Console.Out, cells);
});
covid.SetAction(parsed =>
    CovidStudy.Run(parsed.GetRequiredValue(file), parsed.GetValue(seed), Console.Out, Console.Error));

try
{
    ParseResult result = root.Parse(args);
    int code = result.Invoke(new InvocationConfiguration { EnableDefaultExceptionHandler = false });
    return result.Errors.Count > 0 ? 2 : code;
}
catch (Exception error)
    when (error is InputException or IOException or UnauthorizedAccessException or InvalidOperationException)
{
    Console.Error.WriteLine($"Error: {error.Message}");
    return 2;
}
