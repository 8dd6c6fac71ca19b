using System.Text.Json.Nodes;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Tests.Commands;

public class FitCommandTests : CommandTests
{
    private static readonly JsonNode Lme4 = Reference("lme4.json")["sleepstudy"]["maximumLikelihood"];

    private static readonly JsonNode Published = Reference("slopes.json")["published"];
    private static readonly string SlopesFile = Repository.PathOf("tests", "Reference", "slopes.csv");
    private static readonly string[] PublishedOptions =
        ["--label", "y", "--group", "group", "--slopes", "x3,x4", "--rule", "published"];
    private static readonly string[] RunLong = [.. Roles, "--slopes", "Days", "--iterations", "2000"];

    [Fact]
    public async Task JsonHasTheDocumentedKeysAndLme4sFit()
    {
        var fit = await Fit(SleepStudy, RunLong);

        Assert.Equal(
            [
                "rows", "groups", "iteration", "intercept", "featureNames", "coefficients", "residualVariance",
                "logLikelihood", "covariance", "randomEffects", "terms", "inference", "warnings", "fitSeconds",
            ],
            fit.AsObject().Select(entry => entry.Key));
        Assert.Equal((180, 18, 2000), ((int)fit["rows"], (int)fit["groups"], (int)fit["iteration"]));
        Assert.Equal(["Days"], Texts(fit["featureNames"]));
        AssertClose(Estimates(Lme4), Estimates(fit), 1e-3);
        Assert.Equal(2, fit["randomEffects"]["308"].AsArray().Count);
        Assert.Empty(fit["warnings"].AsArray());
    }

    [Fact]
    public async Task ThePublishedRuleGivesTheAuthorsCoefficients()
    {
        var expected = Published["states"].AsArray()[^1];

        var fit = await Fit(
            SlopesFile, [.. PublishedOptions, "--stop", "none", "--iterations", expected["iteration"].ToString()]);

        Assert.All(Numbers(expected["coefficients"]).Zip(Numbers(fit["coefficients"])), pair =>
            Assert.Equal(pair.First, pair.Second, 1e-3));
    }

    [Theory]
    [InlineData("Unix seconds", 1_700_000_000, 0)]
    [InlineData("Negative", -1e12, 0)]
    [InlineData("Dates", 19_723, 0)]
    [InlineData("Large label", 0, 3e9)]
    public async Task LargeValuesGiveLme4sFitOnTheFilesScale(string style, double shift, double labelShift)
    {
        object When(int day) => style == "Dates" ? $"2024-01-{day + 1:00}" : day + shift;
        var file = WriteSleepStudy("Subject,Reaction,Days", row =>
            $"{row.Subject},{row.Reaction + labelShift},{When(row.Day)}");

        var fit = await Fit(file, RunLong);
        var plain = await Fit(SleepStudy, RunLong);

        var (slope, q) = (Numbers(Lme4["coefficients"])[0], Numbers(Lme4["covariance"]));
        double[] expected =
        [
            (double)Lme4["intercept"] + labelShift - (slope * shift), slope, (double)Lme4["residualVariance"],
            q[0] - (2 * shift * q[1]) + (shift * shift * q[3]), q[1] - (shift * q[3]), q[1] - (shift * q[3]), q[3],
        ];
        AssertClose(expected, Estimates(fit), 1e-3);
        var effects = Numbers(plain["randomEffects"]["309"]);
        AssertClose([effects[0] - (shift * effects[1]), effects[1]], Numbers(fit["randomEffects"]["309"]), 1e-4);
        Assert.Equal(["Days"], Texts(fit["featureNames"]));
        Assert.Empty(fit["warnings"].AsArray());
    }

    [Fact]
    public async Task WithACriterionIterationsIsTheRangeSearched()
    {
        var aicc = Numbers(Published["aicc"]);
        string[] options = [.. PublishedOptions, "--iterations", $"{aicc.Length}"];

        var byAicc = await Fit(SlopesFile, [.. options, "--stop", "aicc"]);
        var byFolds = await Run(["fit", SlopesFile, .. options, "--stop", "cv", "--folds", "4"]);

        Assert.Equal(1 + Array.IndexOf(aicc, aicc.Min()), (int)byAicc["iteration"]);
        Assert.Contains(byFolds.Lines, line =>
            line.Contains($"of {aicc.Length}, chosen by 4-fold cross-validation", StringComparison.Ordinal));
    }

    [Fact]
    public async Task WithoutASeedTheResultRepeats() =>
        Assert.Equal(Estimates(await Fit(SleepStudy, Roles)), Estimates(await Fit(SleepStudy, Roles)));

    [Theory]
    [InlineData("Days,Week", new[] { "Days", "Week.first", "Week.second" })]
    [InlineData("week", new[] { "Week.first", "Week.second" })]
    public async Task TextIsOneHotEncodedUnderItsColumnsName(string features, string[] names)
    {
        var file = Write(
            "Subject,Reaction,Days,Week",
            SleepRows.Reverse()
                .Select(row => $"{row.Subject},{row.Reaction},{row.Day},{(row.Day < 7 ? "first" : "second")}"));

        Assert.Equal(
            names, Texts((await Fit(file, [.. Roles, "--features", features, "--iterations", "5"]))["featureNames"]));
    }

    [Fact]
    public async Task IncompleteRowsAndWeightZeroEqualDeletedRows()
    {
        const string Header = "Subject,Reaction,Days,Shift,W";
        var rows = SleepRows
            .Select(row => $"{row.Subject},{row.Reaction},{row.Day},{"ab"[row.Day % 2]},{1 + (row.Day % 3)}")
            .ToList();
        string[] options = [.. Roles, "--weight", "W", "--iterations", "50"];

        string[] unusable =
            ["308,NA,1,a,1", "lost,900,,a,1", ",900,1,a,1", "308,900,1,,1", "308,900,NA,a,", "light,900,1,c,0"];
        var fit = await Fit(Write(Header, [.. rows, .. unusable]), options);

        Assert.Equal(Estimates(await Fit(Write(Header, rows), options)), Estimates(fit));
        var unweighted = await Fit(Write(Header, rows), [.. Roles, "--features", "Days,Shift", "--iterations", "50"]);
        Assert.NotEqual(Estimates(unweighted), Estimates(fit));
        Assert.Equal((180, 18), ((int)fit["rows"], (int)fit["groups"]));
        Assert.Equal(["Days", "Shift.a", "Shift.b"], Texts(fit["featureNames"]));
        Assert.Contains(
            "5 of 186 rows for missing values (2 in 'Days', 1 in 'Subject', 1 in 'Reaction', 1 in 'Shift', 1 in 'W')",
            Texts(fit["warnings"])[0],
            StringComparison.Ordinal);
    }

    [Fact]
    public async Task DateSerialsArePointedOut()
    {
        var file = WriteSleepStudy("Subject,Reaction,Date", row => $"{row.Subject},{row.Reaction},{45322 + row.Day}");
        var outcome = await Run(["fit", file, .. Roles, "--iterations", "5"]);

        Assert.Contains("'Date' looks like a spreadsheet's date serials", outcome.Messages, StringComparison.Ordinal);
    }

    [Fact]
    public async Task GroupIdsAreText()
    {
        string[] ids = ["007", "7", "900000000000000001", "900000000000000002", "a", "A", "1.2E+17"];
        var file = Write(
            "Subject,Reaction,Days",
            SleepRows.Take(70).Select((row, index) => $"{ids[index / 10]},{row.Reaction},{row.Day}"));

        var fit = await Fit(file, [.. Roles, "--iterations", "5"]);

        Assert.Equal(
            ids.Order(StringComparer.Ordinal),
            fit["randomEffects"].AsObject().Select(group => group.Key).Order(StringComparer.Ordinal));
        Assert.Equal(["LetterCase", "RoundedIds"], Texts(fit["warnings"]).Select(warning => warning.Split(':')[0]));
    }

    [Fact]
    public async Task TextFromTheFileIsNeitherMarkupNorATerminalCommand()
    {
        var file = WriteSleepStudy("Subject,Reaction,Parity,[red]Week\u001B[2J\u202E", row =>
            $"{row.Subject},{row.Reaction},{row.Day % 2},{(row.Day < 7 ? "[/]\u0007" : "b\u009B")}");

        var outcome = await Run(["fit", file, .. Roles, "--iterations", "20"], interactive: true);

        Assert.Contains(outcome.Lines, line => line.Contains("[red]Week", StringComparison.Ordinal));
        Assert.Contains(@"'[red]Week\u001B[2J\u202E'", outcome.Messages, StringComparison.Ordinal);
        Assert.Equal(-1, outcome.Results.AsSpan().IndexOfAny("\u001B\u0007\u009B\u202E"));
    }

    [Theory]
    [InlineData("--label Reaction", "'--group' is required")]
    [InlineData("--label Reactoin --group Subject", "nearest name is 'Reaction'")]
    [InlineData("--label Subject --group Subject", "cannot have another role")]
    [InlineData("ROLES --features Reaction,Days", "cannot have another role")]
    [InlineData("ROLES --weight Days", "There is no feature")]
    [InlineData("ROLES --slopes Dys", "nearest name is 'Days'")]
    [InlineData("ROLES --stop none", "--stop none needs --iterations")]
    [InlineData("ROLES --rule best", "'penalized'")]
    [InlineData("ROLES --iterations -1", "--iterations must be a whole number")]
    [InlineData("ROLES --iterations", "--iterations")]
    [InlineData("ROLES --folds many", "--folds must be a whole number")]
    [InlineData("ROLES --colour red", "'--colour'")]
    [InlineData("ROLES --model no/such/folder/model.zip", "folder that does not exist")]
    public async Task BadOptionsExitWithTwo(string options, string cause)
    {
        string[] words = options.Replace("ROLES", string.Join(' ', Roles), StringComparison.Ordinal).Split(' ');

        (await Run(["fit", SleepStudy, .. words])).AssertRefused(cause);
    }

    [Theory]
    [InlineData("", "no rows of data")]
    [InlineData("a,1,,1 a,2,NA,1 b,3,,1", "3 in 'Days'")]
    [InlineData("a,1,1,0 a,2,2,0", "weight 0")]
    [InlineData("a,1,1,1 a,2,2,-1", "Column 'W', line 3: '-1' is a negative weight")]
    [InlineData("a,low,1,1 a,high,2,1", "the label must be a number")]
    [InlineData("a,1,1,1 a,2,2,1 a,4,3,1", "'Subject'")]
    [InlineData("a,1,1,1 b,2,2,1 c,4,3,1", "'Subject'")]
    public async Task BadDataExitsWithTwoAndKeepsTheModelFile(string rows, string cause)
    {
        await File.WriteAllTextAsync(ModelPath, "earlier");

        var file = Write("Subject,Reaction,Days,W", rows.Split(' '));
        var outcome = await Run(["fit", file, .. Roles, "--slopes", "Days", "--weight", "W", "--model", ModelPath]);

        outcome.AssertRefused(cause);
        Assert.Equal("earlier", await File.ReadAllTextAsync(ModelPath));
    }

    [Fact]
    public async Task TooManyCategoriesAreRefused()
    {
        var file = Write(
            "Subject,Reaction,Note",
            Enumerable.Range(0, Limits.CategoriesPerColumn + 1).Select(row => $"{row % 9},{row},n{row}"));

        (await Run(["fit", file, .. Roles])).AssertRefused("'Note' has 5,001 different texts");
    }

    [Fact]
    public async Task TheDataFileIsNeverOverwritten()
    {
        var file = Write("Subject,Reaction,Days", []);

        (await Run(["fit", file, .. Roles, "--model", file])).AssertRefused("the data file itself");
    }

    [Fact]
    public async Task AMissingFileOrCommandExitsWithTwo()
    {
        (await Run(["fit", "nowhere.csv", .. Roles])).AssertRefused("no file 'nowhere.csv'");
        (await Run([])).AssertRefused("Usage: fit FILE");
    }

    [Fact]
    public async Task HelpIsNoError() =>
        Assert.Contains((await Run(["fit", "--help"])).Lines, line =>
            line.Contains("--slopes", StringComparison.Ordinal));

    [Fact]
    public async Task AnInterruptedFitWritesNothing()
    {
        var outcome = await Run(
            ["fit", SleepStudy, .. Roles, "--model", ModelPath], cancellation: new CancellationToken(canceled: true));

        Assert.Equal((130, "", false), (outcome.Code, outcome.Results, File.Exists(ModelPath)));
    }

    private static JsonNode Reference(string file) =>
        JsonNode.Parse(File.ReadAllText(Repository.PathOf("tests", "Reference", file)));

    private static double[] Estimates(JsonNode fit) =>
        [
            (double)fit["intercept"], .. Numbers(fit["coefficients"]), (double)fit["residualVariance"],
            .. Numbers(fit["covariance"]),
        ];
}
