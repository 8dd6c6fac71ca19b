using System.CommandLine;
using System.Text;
using GrbLmm.MLNet;
using GrbLmm.MLNet.Formulas;
using GrbLmm.Workbench.Modeling;
using GrbLmm.Workbench.Output;
using GrbLmm.Workbench.Reading;
using static GrbLmm.Workbench.Commands.CommonOptions;

namespace GrbLmm.Workbench.Commands;

/// <summary>The options that <c>fit</c> and <c>compare</c> share.</summary>
internal sealed class FitOptions
{
    private readonly Argument<string> _file = new("FILE") { Description = "A CSV file with a row of column names." };
    private readonly Option<string> _formula = Text(
        "--formula", "\"y ~ x + (x | g)\"", "The model in lme4's notation, in place of the next four options.");
    private readonly Option<string> _label = Text("--label", "COL", "The column to predict.");
    private readonly Option<string[]> _groups = new("--group")
    {
        HelpName = "COL",
        Description = "The column of group ids. Repeat it for more random intercepts.",
    };
    private readonly Option<string[]> _features = List(
        "--features", "The features. Default: every column without another role.");
    private readonly Option<string[]> _slopes = List(
        "--slopes", "Columns whose effect differs between the groups of the first --group.");
    private readonly Option<string[]> _keep = List(
        "--keep", "Features, or a formula's terms, that are always in, unshrunk.");
    private readonly Option<string> _weight = Text("--weight", "COL", "The column of row weights.");
    private readonly Option<string> _rule = Choice(
        "--rule", "The update rule. Default: penalized.", "penalized", "published");
    private readonly Option<string> _stop = Choice("--stop",
        "How the number of iterations is chosen. Default: cv, or none with --iterations.", "cv", "aicc", "none");
    private readonly Option<int?> _iterations = WholeNumber(
        "--iterations", "N", least: 0, "The number of iterations; with --stop cv or aicc, the most to try.");
    private readonly Option<int?> _folds = WholeNumber(
        "--folds", "K", least: 2, "The number of cross-validation folds.");
    private readonly Option<int?> _seed = WholeNumber(
        "--seed", "S", least: int.MinValue, "Chooses the folds. Default: 0.");
    private readonly Option<string> _family = Choice(
        "--family", "The kind of label. Default: gaussian.", [.. FitSettings.FamilyNames.Values]);
    private readonly Option<string> _trials = Text(
        "--trials", "COL", "With --family binomial, out of how many trials the label counts successes.");
    private readonly Option<string> _offset = Text(
        "--offset", "COL", "A column that is added to the linear predictor, such as a log exposure.");
    private readonly Option<string[]> _smooth = List("--smooth", "Features whose effect may bend.");
    private readonly Option<bool> _trees = new("--trees") { Description = "Use FastTree as the fixed part." };
    private readonly Option<Encoding?> _encoding = EncodingOption();
    private readonly Option<string> _model = Text("--model", "OUT.zip", "Save the model fitted to all rows.");
    private readonly Option<string> _report = Text("--report", "OUT.html", "Save a report with plots of the model.");
    private readonly Option<bool> _json = new("--json") { Description = "Print the result as JSON." };

    public FitOptions(Command command)
    {
        Command = command;
        command.Arguments.Add(_file);
        Option[] options =
        [
            _formula, _label, _groups, _features, _slopes, _keep, _weight, _rule, _stop, _iterations, _folds, _seed,
            _family, _trials, _offset, _smooth, _trees, _encoding, _model, _report, _json,
        ];
        Array.ForEach(options, command.Options.Add);
    }

    public Command Command { get; }

    public FitSettings Read(ParseResult parsed)
    {
        var iterations = parsed.GetValue(_iterations);
        var settings = new FitSettings
        {
            File = parsed.GetRequiredValue(_file),
            Encoding = parsed.GetValue(_encoding),
            Roles = ReadRoles(parsed),
            Family = FitSettings.FamilyNames.Single(
                family => family.Value == (parsed.GetValue(_family) ?? "gaussian")).Key,
            Trees = parsed.GetValue(_trees),
            Rule = parsed.GetValue(_rule) == "published" ? GrbLmmRule.Published : GrbLmmRule.Penalized,
            Stopping = (parsed.GetValue(_stop), iterations) switch
            {
                ("none", null) =>
                    throw new InputException("--stop none needs --iterations N, the number of iterations to run."),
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

    private Roles ReadRoles(ParseResult parsed)
    {
        var formula = parsed.GetValue(_formula);
        bool IsGiven(Option option) => parsed.GetResult(option) is { Implicit: false };
        if (formula is not null && Array.Find<Option>([_label, _groups, _features, _slopes], IsGiven) is { } replaced)
        {
            throw new InputException($"--formula takes the place of {replaced.Name}. Leave one of the two out.");
        }

        if (formula is null && Array.Find<Option>([_label, _groups], option => !IsGiven(option)) is { } absent)
        {
            throw new InputException($"Option '{absent.Name}' is required, unless there is a --formula.");
        }

        return new Roles
        {
            Formula = formula is null ? null : Formula.Parse(formula.Normalize()),
            Label = parsed.GetValue(_label),
            Groups = parsed.GetValue(_groups) ?? [],
            Features = Names(parsed, _features),
            Slopes = Names(parsed, _slopes) ?? [],
            Smooth = Names(parsed, _smooth) ?? [],
            Keep = Names(parsed, _keep) ?? [],
            Weight = parsed.GetValue(_weight),
            Offset = parsed.GetValue(_offset),
            Trials = parsed.GetValue(_trials),
        };
    }

    private static void RefuseConflicts(FitSettings settings)
    {
        var conflict = settings switch
        {
            { Family: not GrbLmmFamily.Gaussian, Rule: GrbLmmRule.Published } =>
                "--rule published works only with --family gaussian",
            { Family: not GrbLmmFamily.Gaussian, Stopping: GrbLmmStopping.Aicc } =>
                "--stop aicc works only with --family gaussian",
            { Family: not GrbLmmFamily.Binomial, Roles.Trials: not null } =>
                "--trials works only with --family binomial",
            { Trees: true, Rule: GrbLmmRule.Published } => "--rule published does not apply to --trees",
            _ => null,
        };
        if (conflict is not null)
        {
            throw new InputException($"{conflict}. Change one of the two.");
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
                throw new InputException(
                    $"--model and --report both name '{settings.ReportPath}'. Give each a file of its own.");
            }
        }
    }

    private static Option<string> Text(string name, string helpName, string description) =>
        new(name) { HelpName = helpName, Description = description };

    private static Option<string> Choice(string name, string description, params string[] values) =>
        new Option<string>(name) { Description = description }.AcceptOnlyFromAmong(values);

    private static Option<int?> WholeNumber(string name, string helpName, int least, string description) => new(name)
    {
        HelpName = helpName,
        Description = description,
        CustomParser = result =>
        {
            var text = result.Tokens[0].Value;
            if (!int.TryParse(text, out var value) || value < least)
            {
                result.AddError(
                    $"{name} must be a whole number from {least} to {int.MaxValue}, not {Wording.Quote(text)}.");
            }

            return value;
        },
    };
}
