using System.CommandLine;
using System.CommandLine.Parsing;
using System.Data.Common;
using System.Net.Sockets;
using GrbLmm.MLNet;
using GrbLmm.Workbench.Commands;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Warehouse;

/// <summary>Arguments in, exit code out.</summary>
internal sealed class WarehouseCommand
{
    private const int BadInput = 2;
    private const int Interrupted = 130;

    private readonly RootCommand _command = new("Fit a mixed model inside a SQL engine, so that only sums leave it.")
    {
        new Argument<string>(
            "FILE") { Description = "A CSV or Parquet file. With --connection, a table or SCHEMA.TABLE." },
        new Option<string>("--label") { HelpName = "COL", Required = true, Description = "The column to predict." },
        new Option<string>("--group") { HelpName = "COL", Required = true, Description = "The column of group ids." },
        new Option<string[]>("--features") { HelpName = "A,B",
            Description = "The features; text is one-hot encoded. Default: every column without another role." },
        new Option<string[]>(
            "--slopes") { HelpName = "A,B", Description = "Columns whose effect differs between groups." },
        new Option<string>("--weight") { HelpName = "COL", Description = "The column of row weights." },
        new Option<string>("--stop") { Description = "The criterion. Default: cv, or none with --iterations." }
            .AcceptOnlyFromAmong("cv", "aicc", "none"),
        new Option<int?>("--iterations") { HelpName = "N", Description = "How many iterations to run or to search." },
        new Option<int?>("--folds") { HelpName = "K", Description = "The folds of --stop cv. Default: 10." },
        new Option<int?>("--seed") { HelpName = "S", Description = "Chooses the folds. Default: 0." },
        new Option<string>(
            "--connection") { HelpName = "TEXT", Description = "An Npgsql connection string, or ClickHouse's http:// "
            + "address. Default: DuckDB, in this process." },
        new Option<string>("--model") { HelpName = "OUT.zip", Description = "Save the model." },
        new Option<bool>("--json") { Description = "Print the result as JSON." },
    };

    public async Task<int> RunAsync(string[] args, Terminal terminal, CancellationToken cancellation = default)
    {
        _command.SetAction((given, token) => Task.Run(() => Run(given, terminal, token), CancellationToken.None));
        var parsed = _command.Parse(args, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (parsed.Errors.Count == 0)
        {
            return await parsed.InvokeAsync(
                new InvocationConfiguration { Output = terminal.Results, Error = terminal.Messages }, cancellation);
        }

        terminal.Say("Error", parsed.Errors.Select(error => OneLine(error.Message)));
        terminal.Say("Add --help to see the options.");
        return BadInput;
    }

    private static int Run(ParseResult parsed, Terminal terminal, CancellationToken cancellation)
    {
        try
        {
            WarehouseFit.Run(Read(parsed, cancellation), terminal);
            return 0;
        }
        catch (Exception error) when (cancellation.IsCancellationRequested || error
            is InputException or DbException or HttpRequestException or SocketException or IOException
            or InvalidDataException or UnauthorizedAccessException or ArgumentException or FormatException
            or InvalidOperationException or NotSupportedException or InsufficientMemoryException)
        {
            terminal.Say(
                cancellation.IsCancellationRequested
                    ? "Stopped."
                    : $"Error: {OneLine(error.Message.Split(" (Parameter '")[0])}");
            return cancellation.IsCancellationRequested ? Interrupted : BadInput;
        }
    }

    private static Request Read(ParseResult parsed, CancellationToken cancellation)
    {
        List<string>? Names(string option) =>
            parsed.GetResult(option) is OptionResult { Option: Option<string[]> list }
                ? CommonOptions.Names(parsed, list)
                : null;

        var roles = new Roles
        {
            Label = parsed.GetRequiredValue<string>("--label"),
            Groups = [parsed.GetRequiredValue<string>("--group")],
            Features = Names("--features"),
            Slopes = Names("--slopes") ?? [],
            Weight = parsed.GetValue<string>("--weight"),
        };
        var (stop, iterations) = (parsed.GetValue<string>("--stop"), parsed.GetValue<int?>("--iterations"));
        var options = new GrbLmmTrainer.Options
        {
            Stopping = (stop ?? (iterations is null ? "cv" : "none")) switch
            {
                "cv" => GrbLmmStopping.CrossValidation,
                "aicc" => GrbLmmStopping.Aicc,
                _ => iterations is null
                    ? throw new InputException("--stop none needs --iterations N, the number of iterations to run.")
                    : GrbLmmStopping.None,
            },
            NumberOfIterations = iterations < 0
                ? throw new InputException($"--iterations must be 0 or more, not {iterations}.")
                : iterations,
            Seed = parsed.GetValue<int?>("--seed"),
            CancellationToken = cancellation,
        };
        if (parsed.GetValue<int?>("--folds") is int folds)
        {
            options.NumberOfFolds = folds < 2
                ? throw new InputException($"--folds must be 2 or more, not {folds}.")
                : folds;
        }

        return new Request(
            parsed.GetRequiredValue<string>("FILE"),
            parsed.GetValue<string>("--connection"),
            roles,
            options,
            parsed.GetValue<string>("--model"),
            parsed.GetValue<bool>(
                "--json"));
    }

    private static string OneLine(string message) =>
        string.Join(' ', message.Split((char[]?)null, StringSplitOptions.RemoveEmptyEntries));
}
