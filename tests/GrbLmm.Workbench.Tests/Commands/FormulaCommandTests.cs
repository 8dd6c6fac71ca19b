using System.Text.Json.Nodes;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.Statistics;

namespace GrbLmm.Workbench.Tests.Commands;

/// <summary>--formula, and the options that say the same without one.</summary>
public class FormulaCommandTests : CommandTests
{
    private static readonly string[] RunOut = ["--iterations", "1000"];
    private static readonly string Herds = Repository.PathOf("tests", "Reference", "formulas", "cbpp.csv");

    [Theory]
    [InlineData("made-categorical-slope", "gaussian", "--group group --features cond --slopes cond")]
    [InlineData("penicillin", "gaussian", "--group group --group sample --features ,")]
    [InlineData("owls", "negative-binomial", "")]
    [InlineData("grunfeld", "gamma", "")]
    [InlineData("oxide", "gaussian", "")]
    public async Task AFormulaOrItsOptionsGiveLme4sLikelihood(string data, string family, string options)
    {
        var expected = Reference("cases.json").Single(
            entry => (string)entry["data"] == data && (string)entry["family"] == family);
        string[] lines = File.ReadAllLines(Repository.PathOf("tests", "Reference", "cases", data + ".csv"));
        var file = Write(lines[0], lines.Where(line => line.EndsWith(",0", StringComparison.Ordinal)));
        string[] model = options == ""
            ? ["--formula", (string)expected["formula"]]
            : ["--label", "y", .. options.Split(' ')];

        var fit = await Fit(file, [.. model, "--family", family, .. RunOut, "--model", ModelPath]);

        Assert.Equal((double)expected["logLikelihood"], (double)fit["logLikelihood"], 0.05);
        Assert.Equal(family is "gamma" or "negative-binomial", fit["dispersion"] is not null);
        Assert.Equal((int)fit["rows"], (await Run(["predict", ModelPath, file])).Column().Count(double.IsFinite));
    }

    [Theory]
    [InlineData("--formula", "cbind(incidence, size - incidence) ~ period + (1 | herd)")]
    [InlineData("--formula", "Incidence ~ . - obs + (1 | HERD)", "--trials", "size")]
    [InlineData("--label", "incidence", "--group", "herd", "--features", "period", "--trials", "size")]
    public async Task SuccessesOutOfTrialsAreFittedAndPredictedAsProbabilities(params string[] options)
    {
        var fit = await Fit(Herds, [.. options, "--family", "binomial", .. RunOut, "--model", ModelPath]);
        var predicted = await Run(["predict", ModelPath, Write("herd,period", ["new,p1"])]);

        // ?glmer's first example, whose intercept is -1.3983.
        Assert.Equal((double)Reference("help-pages.json")[3]["logLikelihood"], (double)fit["logLikelihood"], 0.05);
        AssertClose([1 / (1 + Math.Exp(1.3983))], predicted.Column(), 0.01);
    }

    [Fact]
    public async Task AnOffsetIsSubtractedFromAGaussianLabelAndAddedToItsScores()
    {
        var shifted = WriteSleepStudy("Subject,Reaction,Days,Base", row =>
            $"{row.Subject},{row.Reaction + (row.Day % 3 * 64)},{row.Day},{row.Day % 3 * 64}");
        var plain = await Fit(SleepStudy, [.. Roles, .. RunOut, "--model", ModelPath]);
        var plainScores = (await Run(["predict", ModelPath, SleepStudy])).Column();

        var fit = await Fit(shifted, [.. Roles, "--offset", "Base", .. RunOut, "--model", ModelPath]);

        Assert.Equal(["Days"], Texts(fit["featureNames"]));
        Assert.Equal((double)plain["logLikelihood"], (double)fit["logLikelihood"], 1e-3);
        AssertClose(plainScores.Zip(SleepRows, (score, row) => score + (row.Day % 3 * 64)),
            (await Run(["predict", ModelPath, shifted])).Column(), 1e-5);
    }

    [Fact]
    public async Task TheJsonListsEveryTermAndImpliesEachScoreOnTheFilesScale()
    {
        var file = WriteSleepStudy("Subject,Reaction,Year,Odd Day", row =>
            $"{row.Subject},{row.Reaction},{2000 + row.Day},{(row.Day % 2 == 0 ? "no" : "yes")}");
        const string Formula = "Reaction ~ Year * `odd day` + I(Year^2) + (Year | Subject) + (1 | Subject:`Odd Day`)";

        var fit = await Fit(file, ["--formula", Formula, .. RunOut, "--model", ModelPath]);
        var predicted = await Run(
            ["predict", ModelPath, Write("Subject,Year,Odd Day", ["308,2003,yes", "308,2003,maybe"])]);

        var terms = fit["terms"].AsArray();
        Assert.Equal(["Year", "Odd Day.yes", "I(Year^2)", "Year:Odd Day.yes"], Texts(fit["featureNames"]));
        Assert.Equal(["Subject", "Subject:Odd Day"], terms.Select(term => (string)term["group"]));
        Assert.Equal(["(Intercept)", "Year"], Texts(terms[0]["effectNames"]));
        Assert.Equal(Numbers(fit["covariance"]), Numbers(terms[0]["covariance"]));
        double[] effects = [(double)fit["intercept"], .. Numbers(fit["coefficients"]),
            .. Numbers(terms[0]["randomEffects"]["308"]), .. Numbers(terms[1]["randomEffects"]["308:yes"])];
        double[] values = [1, 2003, 1, 2003 * 2003, 2003, 1, 2003, 1];
        AssertClose([effects.Zip(values, (effect, value) => effect * value).Sum()], predicted.Column()[..1], 1e-5);
        Assert.Contains(
            "1 row had an unseen category in 'Odd Day' ('maybe')", predicted.Messages, StringComparison.Ordinal);
        Assert.Contains("1 row had an unseen group in 'Subject:Odd Day' ('308:maybe')", predicted.Messages,
            StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("--formula", "Reaction ~ Days + Noise + (1 | Subject)")]
    [InlineData("--label", "Reaction", "--group", "Subject")]
    public async Task AKeptFeatureIsInWhereSelectionWouldLeaveItOut(params string[] options)
    {
        var file = WriteSleepStudy(
            "Subject,Reaction,Days,Noise", row => $"{row.Subject},{row.Reaction},{row.Day},{row.Reaction * 1e4 % 7}");

        var selected = await Fit(file, [.. options, "--iterations", "1"]);
        var kept = await Fit(file, [.. options, "--iterations", "1", "--keep", "noise"]);

        Assert.Equal(0, Numbers(selected["coefficients"])[1]);
        Assert.NotEqual(0, Numbers(kept["coefficients"])[1]);
    }

    // Every subject has the same days, so the estimate is the mean of the subjects' own least-squares lines, and its
    // interval is Student's for those 18.
    [Theory]
    [InlineData(0, 0)]
    [InlineData(50_000, 1e6)]
    public async Task IntervalsAreOnTheFilesScale(double dayShift, double labelShift)
    {
        var file = WriteSleepStudy(
            "Subject,Reaction,Days", row => $"{row.Subject},{row.Reaction + labelShift},{row.Day + dayShift}");
        var lines = SleepRows.GroupBy(row => row.Subject).Select(rows => MathNet.Numerics.Fit.Line(
            [.. rows.Select(row => row.Day + dayShift)], [.. rows.Select(row => row.Reaction + labelShift)])).ToList();

        var fit = await Fit(file, ["--formula", "Reaction ~ Days + (Days | Subject)", .. RunOut]);

        AssertClose(Interval(lines.Select(line => line.A)), Printed("(Intercept)"), 2e-3);
        AssertClose(Interval(lines.Select(line => line.B)), Printed("Days"), 2e-3);

        IEnumerable<double> Printed(
            string name) => new[] { "estimate", "standardError", "degreesOfFreedom", "lower", "upper" }
            .Select(key => (double)fit["inference"][name][key]);

        static double[] Interval(IEnumerable<double> values)
        {
            var (mean, error) = (values.Mean(), values.StandardDeviation() / Math.Sqrt(18));
            var margin = error * StudentT.InvCDF(0, 1, 17, 0.975);
            return [mean, error, 17, mean - margin, mean + margin];
        }
    }

    [Fact]
    public async Task ARowWhoseCalculationFailsIsPointedOut()
    {
        await Fit(SleepStudy, "--formula", "log(Reaction) ~ sqrt(Days) + (1 | Subject)", "--model", ModelPath);

        var predicted = await Run(["predict", ModelPath, Write("Subject,Days", ["308,-1"])]);

        Assert.Equal([double.NaN], predicted.Column());
        Assert.Contains("1 row got no finite score", predicted.Messages, StringComparison.Ordinal);
    }

    [Fact]
    public async Task SeveralGroupingsAndTrialsAreCompared()
    {
        string[] options = ["--formula", "cbind(incidence, size - incidence) ~ period + (1 | herd) + (1 | obs)",
            "--family", "binomial"];

        var trainers = (await Run(["compare", Herds, .. options, "--folds", "2", "--json"])).Json.AsArray();

        // The shares' standard deviation is 0.15.
        Assert.All(trainers, trainer => Assert.InRange((double)trainer["newGroupsRmse"], 0.1, 0.2));
    }

    [Theory]
    [InlineData("At position 12 of the formula: The file has no column 'Dys'. The nearest name is 'Days'",
        "Reaction ~ Dys + (1 | Subject)")]
    [InlineData("  Reaction ~ Days + (1 | Subject", "Reaction ~ Days + (1 | Subject")]
    [InlineData("--formula takes the place of --slopes", "Reaction ~ (1 | Subject)", "--slopes", "Days")]
    [InlineData("line 2: '249.56' is not a whole number", "Reaction ~ (1 | Subject)", "--family", "negative-binomial")]
    [InlineData("line 2: '0' is not a number above 0", "Days ~ (1 | Subject)", "--family", "gamma")]
    [InlineData("line 2: '249.56' is not a whole number of trials", "Days ~ (1 | Subject)", "--family", "binomial",
        "--trials", "Reaction")]
    public async Task AMistakeExitsWithTwo(string cause, string formula, params string[] options) =>
        (await Run(["fit", SleepStudy, "--formula", formula, .. options])).AssertRefused(cause);

    private static JsonArray Reference(string file) =>
        JsonNode.Parse(File.ReadAllText(Repository.PathOf("tests", "Reference", "formulas", file))).AsArray();
}
