using System.CommandLine;
using GrbLmm.MLNet;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Commands;

/// <summary>The options that <c>fit</c> and <c>compare</c> share.</summary>
internal sealed class FitOptions
{
    private readonly Argument<string> _file = new("FILE") { Description = "A CSV file with a row of column names." };
    private readonly Option<string> _label = new("--label") { HelpName = "COL", Required = true, Description = "The column to predict." };
    private readonly Option<string> _group = new("--group") { HelpName = "COL", Required = true, Description = "The column of group ids." };
    private readonly Option<string[]> _features = new("--features") { HelpName = "A,B", Description = "The features. Default: every other column but the weight." };
    private readonly Option<string[]> _slopes = new("--slopes") { HelpName = "A,B", Description = "Columns whose effect differs between groups." };
    private readonly Option<string> _weight = new("--weight") { HelpName = "COL", Description = "The column of row weights." };
    private readonly Option<string> _rule = new Option<string>("--rule") { Description = "The update rule. Default: penalized." }.AcceptOnlyFromAmong("penalized", "published");
    private readonly Option<string> _stop = new Option<string>("--stop") { Description = "How the number of iterations is chosen. Default: cv, or none with --iterations." }.AcceptOnlyFromAmong("cv", "aicc", "none");
    private readonly Option<int?> _iterations = WholeNumber("--iterations", "N", least: 0, "The number of iterations; with --stop cv or aicc, the most to try.");
    private readonly Option<int?> _folds = WholeNumber("--folds", "K", least: 2, "The number of cross-validation folds.");
    private readonly Option<int?> _seed = WholeNumber("--seed", "S", least: int.MinValue, "Chooses the folds. Default: 0.");
    private readonly Option<string> _family = new Option<string>("--family") { Description = "The kind of label: a measurement, yes or no, or a count. Default: gaussian." }.AcceptOnlyFromAmong("gaussian", "binomial", "poisson");
    private readonly Option<string[]> _smooth = new("--smooth") { HelpName = "A,B", Description = "Features whose effect may bend." };
    private readonly Option<string[]> _keep = new("--keep") { HelpName = "A,B", Description = "Features that are always in, unshrunk." };
    private readonly Option<bool> _trees = new("--trees") { Description = "Use FastTree as the fixed part." };
    private readonly Option<string> _model = new("--model") { HelpName = "OUT.zip", Description = "Save the model fitted to all rows." };
    private readonly Option<string> _report = new("--report") { HelpName = "OUT.html", Description = "Save a report with plots of the model." };
    private readonly Option<bool> _json = new("--json") { Description = "Print the result as JSON." };

    public FitOptions(Command command)
    {
        Command = command;
        command.Arguments.Add(_file);
        foreach (var option in new Option[] { _label, _group, _features, _slopes, _weight, _rule, _stop, _iterations, _folds, _seed, _family, _smooth, _keep, _trees, _model, _report, _json })
        {
            command.Options.Add(option);
        }
    }

    public Command Command { get; }

    public FitSettings Read(ParseResult parsed)
    {
        var iterations = parsed.GetValue(_iterations);
        var settings = new FitSettings
        {
            File = parsed.GetRequiredValue(_file),
            Label = parsed.GetRequiredValue(_label),
            Group = parsed.GetRequiredValue(_group),
            Features = Names(parsed, _features),
            Slopes = Names(parsed, _slopes) ?? [],
            Smooth = Names(parsed, _smooth) ?? [],
            Keep = Names(parsed, _keep) ?? [],
            Weight = parsed.GetValue(_weight),
            Family = Enum.Parse<GrbLmmFamily>(parsed.GetValue(_family) ?? "gaussian", ignoreCase: true),
            Trees = parsed.GetValue(_trees),
            Rule = parsed.GetValue(_rule) == "published" ? GrbLmmRule.Published : GrbLmmRule.Penalized,
            Stopping = (parsed.GetValue(_stop), iterations) switch
            {
                ("none", null) => throw new InputException("--stop none needs --iterations N, the number of iterations to run."),
                ("aicc", _) => GrbLmmStopping.Aicc,
                ("cv", _) or (null, null) => GrbLmmStopping.CrossValidation,
                _ => GrbLmmStopping.None,
            },
            Iterations = iterations,
            Folds = parsed.GetValue(_folds),
            Seed = parsed.GetValue(_seed) ?? 0,
            ModelPath = parsed.GetValue(_model),
            ReportPath = parsed.GetValue(_report),
            Json = parsed.GetValue(_json),
        };
        RefuseConflicts(settings);
        CheckOutputs(settings);
        return settings;
    }

    private static void RefuseConflicts(FitSettings settings)
    {
        var linearOnly = settings switch
        {
            { Smooth.Count: > 0 } => "--smooth",
            { Rule: GrbLmmRule.Published } => "--rule published",
            { Stopping: GrbLmmStopping.Aicc } => "--stop aicc",
            _ => null,
        };
        if (settings.Family != GrbLmmFamily.Gaussian && (settings.Trees ? "--trees" : linearOnly) is { } needsGaussian)
        {
            throw new InputException($"{needsGaussian} works only with --family gaussian. Leave one of the two out.");
        }

        if (settings.Trees && (linearOnly ?? (settings.Keep.Count > 0 ? "--keep" : settings.Iterations is null ? null : "--iterations")) is { } needsBoosting)
        {
            throw new InputException($"{needsBoosting} does not apply to --trees, which bend by themselves and stop on held-out rows. Leave one of the two out.");
        }
    }

    private void CheckOutputs(FitSettings settings)
    {
        if (settings.ModelPath is not null)
        {
            OutputFile.Check(_model.Name, settings.ModelPath, settings.File);
        }

        if (settings.ReportPath is not null)
        {
            OutputFile.Check(_report.Name, settings.ReportPath, settings.File);
            if (settings.ModelPath is not null && OutputFile.AreSame(settings.ModelPath, settings.ReportPath))
            {
                throw new InputException($"--model and --report both name '{settings.ReportPath}'. Give each a file of its own.");
            }
        }
    }

    /// <summary>A list is itself a line of CSV, so a name that holds a comma can be quoted.</summary>
    private static List<string>? Names(ParseResult parsed, Option<string[]> option) => parsed.GetValue(option) is { Length: > 0 } lists
        ? [.. lists.SelectMany(list => CsvRows.Read(new StringReader(list), ',')).SelectMany(row => row.Cells).Where(name => name.Length > 0)]
        : null;

    private static Option<int?> WholeNumber(string name, string helpName, int least, string description) => new(name)
    {
        HelpName = helpName,
        Description = description,
        CustomParser = result =>
        {
            var text = result.Tokens[0].Value;
            if (!int.TryParse(text, out var value) || value < least)
            {
                result.AddError($"{name} must be a whole number from {least} to {int.MaxValue}, not {Wording.Quote(text)}.");
            }

            return value;
        },
    };
}
