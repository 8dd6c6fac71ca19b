using System.Globalization;
using System.Text;
using System.Text.Json;
using GrbLmm.Warehouse;
using GrbLmm.Warehouse.Engines;
using GrbLmm.Workbench.Output;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;
using static Microsoft.ML.Transforms.ValueToKeyMappingEstimator;

namespace GrbLmm.Sql.Tests;

public sealed class WarehouseTests : IDisposable
{
    private static readonly Panel Sleep = Panel.Read("sleepstudy");
    private static readonly string SleepText = File.ReadAllText(Repository.PathOf("data", "sleepstudy.csv"));
    private static readonly Lazy<FitResult> InProcess =
        new(() => FitResult.Of(Sleep.Trainer().Fit(Sleep.View()).Model, 0));

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory();

    public void Dispose() => _folder.Delete(recursive: true);

    [Theory]
    [InlineData("plain")]
    [InlineData("title")]
    [InlineData("semicolons")]
    [InlineData("utf-16")]
    [InlineData("padded")]
    [InlineData("wrapped")]
    public async Task ACsvFileGivesTheInProcessModel(string form)
    {
        string text = form switch
        {
            "title" => $"Sleep study\n\n{SleepText},,\n\n".ReplaceLineEndings("\r\n"),
            "semicolons" => SleepText.Replace(',', ';').Replace('.', ','),
            "wrapped" => "\"Sleep\nstudy\"\n" + SleepText.Replace("Days", "\"Days\n\""),
            "padded" => SleepText.Replace(",", " , "),
            _ => SleepText,
        };
        AssertIsSleepModel(
            await FitAsync(Write("sleep.csv", text, form == "utf-16" ? Encoding.Unicode : Encoding.UTF8)));
    }

    [Fact]
    public async Task AParquetFileGivesTheInProcessModel()
    {
        string path = Path.Combine(_folder.FullName, "sleep.data");
        using (Engine duck = Engine.Open(null, CancellationToken.None))
        {
            duck.Execute($"COPY (FROM read_csv('{Write("sleep.csv", SleepText)}')) TO '{path}' (FORMAT parquet)");
        }

        AssertIsSleepModel(await FitAsync(path));
    }

    [Theory, PostgreSql, ClickHouse]
    public async Task ATableOnAServerGivesTheInProcessModel(GrbLmmSqlDialect dialect)
    {
        using var database = new Database(dialect, Sleep);
        AssertIsSleepModel(
            await FitAsync($"{database.Schema}.{database.TableName}", "--connection", database.Connections[0]));
        Assert.Equal(2, (await RunAsync($"{database.Schema}.absent", "--connection", database.Connections[0])).Code);
    }

    [Fact]
    public async Task APathIsNeitherSqlNorAPattern()
    {
        Write("Days=3/it's 1.csv", SleepText.Replace("308,", "other,"));
        AssertIsSleepModel(await FitAsync(Write("Days=3/it's [1].csv", SleepText)));
    }

    [Fact]
    public async Task GroupIdsAreTextAndMissingCellsAreCounted()
    {
        string text = SleepText.Replace("\n308,", "\n7,").Replace("\n309,", "\n007,") + "7,NA,1\nNA,200,1\n7,200,\n";
        FitResult result = await FitAsync(Write("ids.csv", text));

        Assert.Equal((180, 18), (result.Rows, result.Groups));
        Assert.NotEqual(result.RandomEffects["7"], result.RandomEffects["007"]);
        Assert.Contains(result.Warnings, warning =>
            warning.StartsWith("MissingValues: 3 rows", StringComparison.Ordinal));
    }

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public async Task ColumnsFarFromZeroKeepTheirPrecisionInTheFitAndTheSavedModel(GrbLmmSqlDialect dialect)
    {
        const double Start = 1.7e9, Level = 1e6;
        Panel far =
            Sleep.With(Sleep.Rows.Select(row => row with { Values = [row.Values[0] + Level, row.Values[1] + Start] }));
        using var database = new Database(dialect, far);
        string zip = Path.Combine(_folder.FullName, "model.zip");
        static string Line(PanelRow row) =>
            string.Create(CultureInfo.InvariantCulture, $"{row.Id},{row.Values[0]},{row.Values[1]}\n");
        string text = $"Subject,Reaction,Days\n{string.Concat(far.Rows.Select(Line))}";

        FitResult result = await (dialect == GrbLmmSqlDialect.DuckDB
            ? FitAsync(Write("far.csv", text), "--model", zip)
            : FitAsync(
                $"{database.Schema}.{database.TableName}", "--connection", database.Connections[0], "--model", zip));

        FitResult near = InProcess.Value;
        double slope = near.Coefficients[0] + near.RandomEffects["308"][1];
        double expected = Level + near.Intercept + near.RandomEffects["308"][0] + (5 * slope);
        Assert.Equal(["Days"], result.FeatureNames);
        Close.To(
            [near.Coefficients[0], near.Covariance[1][1]], [result.Coefficients[0], result.Covariance[1][1]], 1e-5);
        double farSlope = result.Coefficients[0] + result.RandomEffects["308"][1];
        Assert.Equal(expected, result.Intercept + result.RandomEffects["308"][0] + ((Start + 5) * farSlope), 0.01);
        var row = new DataFrame(
            new StringDataFrameColumn("Subject", ["308"]), new DoubleDataFrameColumn("Days", new[] { Start + 5 }));
        ITransformer loaded = new MLContext().Model.Load(zip, out _);
        Assert.Equal(expected, loaded.Transform(row).GetColumn<float>("Score").Single(), 0.07);
    }

    [Theory, DuckDB, PostgreSql, ClickHouse]
    public async Task TextFeaturesGiveTheModelOfOneHotEncoding(GrbLmmSqlDialect dialect)
    {
        string[] levels = ["back\\", "it's", "plain"];
        string[] shifts =
            [.. Sleep.Rows.Select(row => levels[row.Values[0] > 330 ? 1 : row.Values[1] % 2 == 0 ? 0 : 2])];
        using var database = new Database(dialect, Sleep);
        string[] quoted = Array.ConvertAll(levels, database.Engine.Literal);
        string csv = Path.Combine(_folder.FullName, "shifts.csv"), zip = Path.Combine(_folder.FullName, "model.zip");
        string shiftCase = $"CASE WHEN \"Reaction\" > 330 THEN {quoted[1]} "
            + $"WHEN floor(\"Days\" / 2) * 2 = \"Days\" THEN {quoted[0]} ELSE {quoted[2]} END";
        string rows = $"SELECT *, {shiftCase} AS \"Shift\" FROM {database.Table}";
        database.Run(
            dialect == GrbLmmSqlDialect.DuckDB
                ? $"COPY ({rows}) TO '{csv}'"
                : $"CREATE VIEW {database.Schema}.shifts AS {rows}");

        FitResult result = await (dialect == GrbLmmSqlDialect.DuckDB
            ? FitAsync(csv, "--model", zip)
            : FitAsync($"{database.Schema}.shifts", "--connection", database.Connections[0], "--model", zip));

        var ml = new MLContext(0);
        DataFrame frame = Sleep.Frame();
        frame.Columns.Add(new StringDataFrameColumn("Shift", shifts));
        var model = ml.Transforms.Categorical.OneHotEncoding("Shift", keyOrdinality: KeyOrdinality.ByValue)
            .Append(ml.Transforms.Concatenate("Features", "Days", "Shift")).Append(Sleep.Trainer()).Fit(frame);
        IEnumerable<double> Scores(ITransformer scorer) =>
            scorer.Transform(frame).GetColumn<float>("Score").Select(score => (double)score);
        Assert.Equal(model.LastTransformer.Model.FeatureNames, result.FeatureNames);
        Close.To(model.LastTransformer.Model.Coefficients, result.Coefficients, SameModel.Tolerance);
        Close.To(Scores(model), Scores(ml.Model.Load(zip, out _)), 1e-5);
    }

    [Theory]
    [InlineData("308,fast,1\n", "'Reaction' holds 'fast'")]
    [InlineData("308,\"1,250.5\",1\n", "'1,250.5'")]
    [InlineData("308,inf,1\n", "'Reaction' is infinite")]
    [InlineData("308,250\n", "Line: 182")]
    [InlineData("308,250,1,2\n", "Line: 182")]
    [InlineData("\"308,250,1\n309,250,1\n", "unterminated quote")]
    [InlineData("Total,53731,810\n", "row of totals")]
    [InlineData("", "no column 'Dose'", "--features", "Dose")]
    [InlineData("", "two roles", "--features", "Reaction")]
    [InlineData("", "--iterations", "--stop", "none")]
    [InlineData("", "--iterations", "--iterations", "many")]
    public async Task BadInputExitsWith2AndKeepsTheOldModel(string extraRow, string message, params string[] options)
    {
        string zip = Write("model.zip", "the old model");

        (int code, string results, string messages) =
            await RunAsync(Write("bad.csv", SleepText + extraRow), [.. options, "--model", zip]);

        Assert.Equal((2, "", "the old model", 2), (code, results, File.ReadAllText(zip), _folder.GetFiles().Length));
        Assert.Contains(message, messages);
        Assert.DoesNotContain("   at ", messages);
    }

    private static void AssertIsSleepModel(FitResult actual)
    {
        FitResult expected = InProcess.Value;
        IEnumerable<double> Numbers(FitResult result) =>
        [
            result.Rows,
            result.Groups,
            result.Iteration,
            result.Intercept,
            .. result.Coefficients,
            result.ResidualVariance,
            .. result.Covariance.SelectMany(row => row),
            .. expected.RandomEffects.Keys.SelectMany(id => result.RandomEffects[id]),
        ];
        Assert.Equal(expected.FeatureNames, actual.FeatureNames);
        Assert.Equal(expected.Warnings, actual.Warnings);
        Close.To(Numbers(expected), Numbers(actual), SameModel.Tolerance);
    }

    private static async Task<FitResult> FitAsync(string source, params string[] options)
    {
        (int code, string results, string messages) = await RunAsync(source, options);
        Assert.True(code == 0, messages);
        return JsonSerializer.Deserialize<FitResult>(results, FitResult.JsonOptions);
    }

    private static async Task<(int Code, string Results, string Messages)> RunAsync(
        string source, params string[] options)
    {
        using StringWriter results = new(), messages = new();
        int code = await new WarehouseCommand().RunAsync(
            [source, "--label", "Reaction", "--group", "Subject", "--slopes", "Days", "--json", .. options],
            new Terminal(results, messages, isInteractive: false));
        return (code, results.ToString(), messages.ToString());
    }

    private string Write(string name, string text, Encoding encoding = null)
    {
        string path = Path.Combine(_folder.FullName, name);
        Directory.CreateDirectory(Path.GetDirectoryName(path));
        File.WriteAllText(path, text, encoding ?? new UTF8Encoding());
        return path;
    }
}
