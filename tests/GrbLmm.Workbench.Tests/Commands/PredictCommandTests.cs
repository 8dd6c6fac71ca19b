using System.Text;
using System.Text.Json.Nodes;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Workbench.Tests.Commands;

public class PredictCommandTests : CommandTests
{
    private string[] SaveWithSlope => [.. Roles, "--slopes", "Days", "--iterations", "100", "--model", ModelPath];

    [Fact]
    public async Task EachRowGetsTheScoreThatTheJsonImplies()
    {
        var file = WriteSleepStudy("Subject,Reaction,Days,Shift,Rested", row =>
            $"{row.Subject},{row.Reaction + (40 * (row.Day % 2)) - (row.Day % 3 == 0 ? 30 : 0)},"
            + $"{row.Day},{"ab"[row.Day % 2]},{row.Day % 3 == 0}");
        var fit = await Fit(file, SaveWithSlope);
        Assert.Equal(["Days", "Shift.a", "Shift.b", "Rested"], Texts(fit["featureNames"]));

        string[] newRows =
        [
            "b;x;TRUE;2,5;309", "a;;false;4;new", "c;x;false;1;308", "a;x;false;;308", ";x;true;1;308", "a;x;;1;308",
            "b;x;true;3;",
        ];
        var outcome = await Run(["predict", ModelPath, Write("SHIFT;extra;rested;days;subject", newRows)]);

        Assert.Equal("Score", outcome.Lines[0]);
        AssertClose(
            [
                Score(fit, "309", 2.5, 0, 1, 1), Score(fit, "new", 4, 1, 0, 0), Score(fit, "308", 1, 0, 0, 0),
                double.NaN, double.NaN, double.NaN, Score(fit, "", 3, 0, 1, 1),
            ],
            outcome.Column(), 1e-6);
        Assert.Contains("2 rows had an unseen group in 'Subject'", outcome.Messages, StringComparison.Ordinal);
        Assert.Contains("1 row had an unseen category in 'Shift' ('c')", outcome.Messages, StringComparison.Ordinal);
        Assert.Contains("3 rows had a missing value", outcome.Messages, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData("Unix", 0)]
    [InlineData("Times", 0)]
    [InlineData("Unix", 3e9)]
    public async Task LargeValuesScoreAsSmallOnesDo(string style, double labelShift)
    {
        await Fit(SleepStudy, SaveWithSlope);
        var expected = await Run(["predict", ModelPath, SleepStudy, "--interval", "0.9"]);
        object When(int day) => style == "Unix" ? 1_700_000_000 + day : $"2024-03-05 14:30:0{day}";
        var file = WriteSleepStudy("Subject,Reaction,Days", row =>
            $"{row.Subject},{row.Reaction + labelShift},{When(row.Day)}");

        await Fit(file, SaveWithSlope);
        var outcome = await Run(["predict", ModelPath, file, "--interval", "0.9"]);

        Assert.All([0, 1, 2], column =>
            AssertClose(expected.Column(column), outcome.Column(column).Select(value => value - labelShift), 1e-3));
    }

    [Theory]
    [InlineData("Label", "Score", "Features")]
    [InlineData("Score", "Features", "Label")]
    [InlineData("Features", "Lower", "Score")]
    [InlineData("@id", "PopulationScore", "Upper")]
    public async Task ColumnsMayHaveMLNetsOwnNames(string group, string label, string feature)
    {
        await Fit(SleepStudy, SaveWithSlope);
        var expected = await Run(["predict", ModelPath, SleepStudy, "--interval", "0.9"]);
        var file = Write($"{group},{label},{feature}", File.ReadLines(SleepStudy).Skip(1));

        var fit = await Fit(
            file, "--label", label, "--group", group, "--slopes", feature, "--iterations", "100", "--model", ModelPath);

        Assert.Equal([feature], Texts(fit["featureNames"]));
        Assert.Equal(expected.Lines, (await Run(["predict", ModelPath, file, "--interval", "0.9"])).Lines);
    }

    [Fact]
    public async Task IntervalsSurroundTheScoreAndWidenForANewGroup()
    {
        var fit = await Fit(SleepStudy, SaveWithSlope);

        var outcome =
            await Run(["predict", ModelPath, Write("Subject,Days", ["308,5", "new,5"]), "--interval", "0.95"]);

        Assert.Equal("Score,Lower,Upper", outcome.Lines[0]);
        var halfWidths = outcome.Column(2).Zip(outcome.Column(1), (upper, lower) => (upper - lower) / 2).ToArray();
        AssertClose(outcome.Column(), outcome.Column(1).Zip(halfWidths, (lower, half) => lower + half), 1e-5);
        Assert.InRange(halfWidths[0], 1.96 * Math.Sqrt((double)fit["residualVariance"]), halfWidths[1] / 1.2);
    }

    [Fact]
    public async Task TheZipScoresTheFileThroughMLNetsOwnLoader()
    {
        var file = WriteSleepStudy("Subject,Reaction,Days,Shift,Unix", row =>
            $"{row.Subject},{row.Reaction + 1e6 + (40 * (row.Day % 2))},2024-01-{row.Day + 1:00},"
            + $"{"ab"[row.Day % 2]},{1_700_000_000 + (row.Day * row.Day)}");
        await Fit(file, SaveWithSlope);
        var ml = new MLContext();
        TextLoader.Column[] columns =
        [
            new("Subject", DataKind.String, 0), new("Days", DataKind.DateTime, 2), new("Shift", DataKind.String, 3),
            new("Unix", DataKind.Double, 4),
        ];

        IDataView data = ml.Data.LoadFromTextFile(file, columns, ',', hasHeader: true);
        var scores = ml.Model.Load(ModelPath, out _).Transform(data).GetColumn<float>("Score");

        AssertClose(
            (await Run(["predict", ModelPath, file])).Column(), scores.Select(score => (double)score).ToList(), 1e-7);
    }

    [Fact]
    public async Task CopiedColumnsComeFirstAndStayText()
    {
        await Fit(SleepStudy, SaveWithSlope);
        string[] written = ["007", "-5", "=1+1", "@a", "-1+2", "\"a,\"\"b\"", "x\u001B[2J", "a;=1"];
        string[] printed = ["007", "-5", "'=1+1", "'@a", "'-1+2", "\"a,\"\"b\"", @"x\u001B[2J", "\"a;=1\""];
        var file = Write("Subject,Days,=Note", written.Select(note => $"308,1,{note}"));
        var score = (await Run(["predict", ModelPath, file])).Lines[1];

        var outcome = await Run(["predict", ModelPath, file, "--copy", "=note,subject"]);

        Assert.Equal(["'=Note,Subject,Score", .. printed.Select(note => $"{note},308,{score}")], outcome.Lines);
        (await Run(["predict", ModelPath, file, "--copy", "Dyas"])).AssertRefused("The nearest name is 'Days'");
    }

    [Theory]
    [InlineData("windows-1251", "cp1251", "Пациент")]
    [InlineData("shift_jis", "Shift_JIS", "被験者")]
    public async Task AFileInANamedCodePageKeepsItsNames(string encoding, string option, string word)
    {
        var file = WriteSleepStudy($"Subject,Reaction,{word}", row => $"{word}{row.Subject},{row.Reaction},{row.Day}");
        byte[] encoded = CodePagesEncodingProvider.Instance.GetEncoding(encoding).GetBytes(File.ReadAllText(file));
        File.WriteAllBytes(file, encoded);

        var fit = await Fit(
            file, "--formula", $"Reaction ~ {word} + (1 | Subject)", "--encoding", option, "--model", ModelPath);
        var predicted = await Run(["predict", ModelPath, file, "--encoding", option, "--copy", "Subject"]);

        Assert.Equal([word], Texts(fit["featureNames"]));
        Assert.StartsWith($"{word}308,", predicted.Lines[1], StringComparison.Ordinal);
        Assert.Contains("--encoding", (await Run(["fit", file, .. Roles])).Messages, StringComparison.Ordinal);
        Assert.Contains("--encoding", (await Run(["predict", ModelPath, file])).Messages, StringComparison.Ordinal);
        (await Run(["fit", file, .. Roles, "--encoding", "utf-8"])).AssertRefused("Line 1 is not utf-8 text");
        (await Run(["fit", file, .. Roles, "--encoding", "klingon"])).AssertRefused("must name a code page");
    }

    // The zip and the scores are the first release's, from a date, a category and a label with an origin.
    [Fact]
    public async Task AZipOfTheFirstReleaseScoresAsItDid()
    {
        var zip = Repository.PathOf("tests", "GrbLmm.Workbench.Tests", "Commands", "FirstRelease", "model.zip");

        var outcome = await Run(["predict", zip, Write("Subject,Day,Shift", ["308,2024-01-03,b", "new,2024-01-05,c"])]);

        AssertClose([3000334.894195, 3000313.325822], outcome.Column(), 1e-10);
        Assert.Contains("1 row had an unseen category in 'Shift' ('c')", outcome.Messages, StringComparison.Ordinal);
    }

    [Fact]
    public async Task BadInputExitsWithTwo()
    {
        await Fit(SleepStudy, SaveWithSlope);

        Assert.Equal(["Score"], (await Run(["predict", ModelPath, Write("Subject,Days", [])])).Lines);
        var misnamed = await Run(["predict", ModelPath, Write("Subject,Day", ["308,1"])]);
        misnamed.AssertRefused("no column 'Days'. The nearest name is 'Day'");
        var spelledOut = await Run(["predict", ModelPath, Write("Subject,Days", ["308,one"])]);
        spelledOut.AssertRefused("line 2: 'one' is not a number");
        (await Run(["predict", ModelPath, SleepStudy, "--interval", "95"])).AssertRefused("between 0 and 1");
        (await Run(["predict", SleepStudy, ModelPath])).AssertRefused("not an ML.NET model");

        var ml = new MLContext();
        var rows = ml.Data.LoadFromTextFile(SleepStudy, [new("Days", DataKind.Single, 2)], ',', hasHeader: true);
        ml.Model.Save(ml.Transforms.CopyColumns("Score", "Days").Fit(rows), rows.Schema, ModelPath);
        (await Run(["predict", ModelPath, SleepStudy])).AssertRefused("no GrbLmm step");
    }

    /// <summary>The first value is also the slope variable.</summary>
    private static double Score(JsonNode fit, string group, params double[] values)
    {
        var effects = fit["randomEffects"][group] is { } known ? Numbers(known) : [0, 0];
        double fixedPart = (double)fit["intercept"] + Numbers(fit["coefficients"]).Zip(values, (b, x) => b * x).Sum();
        return fixedPart + effects[0] + (effects[1] * values[0]);
    }
}
