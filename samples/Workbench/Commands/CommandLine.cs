using System.CommandLine;
using System.CommandLine.Help;
using GrbLmm.MLNet.Formulas;
using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Commands;

/// <summary>Parses the arguments, runs a command and turns its end into an exit code.</summary>
internal static class CommandLine
{
    private const int BadInput = 2;
    private const int Interrupted = 130;

    public static async Task<int> RunAsync(string[] args, Terminal terminal, CancellationToken cancellation = default)
    {
        var root = new Command("grblmm", "Try GrbLmm's mixed models on your own CSV file.")
        {
            new HelpOption(), new VersionOption(),
        };
        var fit = new FitOptions(new Command("fit", "Fit a model and print its summary."));
        var predict = new PredictCommand();
        var compare = new FitOptions(
            new Command("compare", "Cross-validate GrbLmm, Sdca and FastTree, for known and for new groups."));
        Add(fit.Command, (parsed, token) => FitCommand.Run(fit.Read(parsed), terminal, token));
        Add(predict.Command, (parsed, token) => predict.Run(parsed, terminal, token));
        Add(compare.Command, (parsed, token) => CompareCommand.Run(compare.Read(parsed), terminal, token));

        // Without response files, a column's name may start with @.
        var parsed = root.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count > 0)
        {
            terminal.Say("Error", parsed.Errors.Select(
                error => error.Message.ReplaceLineEndings(" ").Replace("\t", "", StringComparison.Ordinal)).Distinct());
            terminal.Say("Usage: fit FILE --formula \"y ~ x + (1 | g)\", or fit FILE --label COL --group COL");
            terminal.Say("       predict MODEL.zip FILE");
            terminal.Say("       compare FILE, with the options of fit. Add --help to list them.");
            return BadInput;
        }

        return await parsed.InvokeAsync(
            new InvocationConfiguration { Output = terminal.Results, Error = terminal.Messages }, cancellation);

        // System.CommandLine turns Ctrl+C into the token only while it awaits an asynchronous action.
        void Add(Command command, Action<ParseResult, CancellationToken> run)
        {
            command.SetAction((result, token) =>
                Task.Run(() => ExitCodeOf(() => run(result, token), terminal, token), CancellationToken.None));
            root.Subcommands.Add(command);
        }
    }

    private static int ExitCodeOf(Action run, Terminal terminal, CancellationToken cancellation)
    {
        try
        {
            run();
            return 0;
        }
        catch (Exception) when (cancellation.IsCancellationRequested)
        {
            terminal.Say("Stopped.");
            return Interrupted;
        }
        catch (FormulaException error)
        {
            terminal.Say($"Error: {error.Lines[0]}");
            error.Lines.Skip(1).ToList().ForEach(terminal.Say);
            return BadInput;
        }
        catch (Exception error) when (IsRefusal(error))
        {
            terminal.Say($"Error: {MessageOf(error)}");
            return BadInput;
        }
    }

    /// <summary>
    /// Besides our own, these are the exceptions with which the file system, ML.NET and the trainer refuse their input.
    /// </summary>
    public static bool IsRefusal(Exception error) => error
        is InputException or IOException or UnauthorizedAccessException or InvalidDataException
        or ArgumentException or InvalidOperationException or NotSupportedException or InsufficientMemoryException;

    /// <summary>The message without the C# parameter's name that .NET appends.</summary>
    public static string MessageOf(Exception error) => error.Message.Split(" (Parameter '")[0];
}
