using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Training;

public class BadInputTests
{
    private static readonly Visit[] Rows = Visits.Simulate();

    private static readonly Dictionary<string, Action<GrbLmmTrainer.Options>> BadOptions = new()
    {
        ["LearningRate must be above 0 and at most 1, but got '0'"] = options => options.LearningRate = 0,
        ["LearningRate must be above 0 and at most 1, but got 'NaN'"] = options => options.LearningRate = double.NaN,
        ["NumberOfFolds must be at least 2"] = options => options.NumberOfFolds = 1,
        ["NumberOfIterations must be from 0"] = options => options.NumberOfIterations = -1,
        ["NumberOfThreads must be at least 1"] = options => options.NumberOfThreads = 0,
        ["Rule must be a member"] = options => options.Rule = (GrbLmmRule)7,
        ["RowGroupColumnName must be a name"] = options => options.RowGroupColumnName = "",
        ["RandomSlopeColumnNames must be free of repeats"] = options => options.RandomSlopeColumnNames = ["Day", "Day"],
        ["RandomIntercept must be true unless there is a random slope"] =
            options => (options.RandomIntercept, options.RandomSlopeColumnNames) = (false, null),
        ["PredictionIntervalLevel must be between 0 and 1"] = options => options.PredictionIntervalLevel = 95,
        ["Stopping must be one that has folds"] =
            options => (options.Stopping, options.UseOneStandardErrorRule) = (GrbLmmStopping.Aicc, true),
        ["Threshold must be above 0.5"] = options => options.StabilitySelection = new() { Threshold = 0.2 },
        ["keyed by the random effects ((Intercept), Day)"] =
            options => options.CorrectionSets = new Dictionary<string, IReadOnlyList<string>> { ["Dose"] = [] },
        ["AlwaysIncludedFeatures names 'Dos', but column 'Features' has no such feature. "
            + "Its features are Dose, Day, Noise."] = options => options.AlwaysIncludedFeatures = ["Dos"],
        ["Could not find group column 'Subject'"] = options => options.RowGroupColumnName = "Subject",
        ["group column 'Dose': expected text, an integer or a key, got Single"] =
            options => options.RowGroupColumnName = "Dose",
        ["label column 'GroupId': expected Single, got String"] = options => options.LabelColumnName = "GroupId",
        ["feature column 'Day': expected a known-size Vector<Single>, got Single"] =
            options => options.FeatureColumnName = "Day",
        ["random slope column 'Features': expected Single, got Vector<Single>"] =
            options => options.RandomSlopeColumnNames = ["Features"],
    };

    private static readonly Dictionary<string, Func<Visit, int, Visit>> BadRows = new()
    {
        ["no usable rows: 180 have missing values (180 in 'Noise')"] = (row, _) => row with { Noise = float.NaN },
        ["180 have weight 0 in column 'Weight'"] = (row, _) => row with { Weight = 0 },
        ["only one group in column 'GroupId'"] = (row, _) => row with { GroupId = "a" },
        ["Every group in column 'GroupId' has a single usable row"] = (row, i) => row with { GroupId = $"{i}" },
        ["In data row 8, column 'Dose' is infinite"] =
            (row, i) => i == 7 ? row with { Dose = float.PositiveInfinity } : row,
        ["In data row 1, column 'Label' is infinite"] = (row, _) => row with { Label = float.NegativeInfinity },
        ["In data row 3, column 'Weight' has the negative weight -2"] =
            (row, i) => i == 2 ? row with { Weight = -2 } : row,
    };

    public static TheoryData<string> OptionErrors => [.. BadOptions.Keys];

    public static TheoryData<string> RowErrors => [.. BadRows.Keys];

    [Theory]
    [MemberData(nameof(OptionErrors))]
    public void ABadOptionOrColumnIsRefused(string message) =>
        Assert.Contains(
            message, Assert.Throws<ArgumentOutOfRangeException>(() => Rows.Fit(BadOptions[message])).Message);

    [Theory]
    [MemberData(nameof(RowErrors))]
    public void RowsThatCannotBeFittedAreRefused(string message) =>
        Assert.Contains(
            message, Assert.Throws<InvalidOperationException>(() => Rows.Select(BadRows[message]).Fit()).Message);

    [Fact]
    public void NoRowsAreRefused() =>
        Assert.Contains(
            "has no rows", Assert.Throws<InvalidOperationException>(() => Array.Empty<Visit>().Fit()).Message);

    [Fact]
    public void ACorrectionSetThatVariesWithinGroupsIsRefused()
    {
        var sets = new Dictionary<string, IReadOnlyList<string>> { ["Day"] = ["Noise"] };

        var error = Assert.Throws<InvalidOperationException>(() => Rows.Fit(options => options.CorrectionSets = sets));

        Assert.Contains("these vary: 'Noise'", error.Message);
    }

    [Fact]
    public void AVariableLengthVectorIsRefused()
    {
        var ml = new MLContext();
        IDataView data = ml.Data.LoadFromEnumerable([new Ragged("a", 1, [1, 2])]);

        var error = Assert.Throws<ArgumentOutOfRangeException>(() => ml.Regression.Trainers.GrbLmm().Fit(data));
        Assert.Contains("got VarVector<Single>. Give it a fixed size", error.Message);
    }

    [Fact]
    public void WeightZeroEqualsDeletingRowsAndWholeGroups()
    {
        bool Deleted(Visit row) => row.GroupId == "3" || row.Noise > 1;

        GrbLmmModelParameters model =
            Rows.Select(row => Deleted(row) ? row with { Weight = 0, Label = 1e30f } : row).Fit();

        Assert.Equal(Rows.Where(row => !Deleted(row)).Fit().Numbers(), model.Numbers());
        Assert.False(model.RandomEffects.ContainsKey("3"));
    }

    [Fact]
    public void RowsWithMissingValuesAreSkippedWholeAndCountedByColumn()
    {
        Visit[] broken =
        [
            Rows[0] with { GroupId = "lost", Label = float.NaN },
            Rows[1] with { Label = float.NaN, Noise = float.NaN },
            Rows[2] with { Day = float.NaN },
            Rows[3] with { Weight = float.NaN },
            Rows[4] with { GroupId = "" },
        ];

        var pipeline = broken.Concat(Rows).FitPipeline();

        GrbLmmModelParameters model = pipeline.LastTransformer.Model;
        Assert.Equal(Rows.Fit().Numbers(), model.Numbers());
        Assert.StartsWith(
            "5 rows were skipped for missing values: "
                + "2 in 'Label', 1 in 'Day', 1 in 'GroupId', 1 in 'Noise', 1 in 'Weight'.",
            model.Warnings.Single(warning => warning.Code == "MissingValues").Message);
        IDataView lost = pipeline.Transform(broken[..1].View());
        Assert.Equal(lost.GetColumn<float>("PopulationScore"), lost.GetColumn<float>("Score"));
    }

    private sealed record Ragged(string GroupId, float Label, float[] Features);
}
