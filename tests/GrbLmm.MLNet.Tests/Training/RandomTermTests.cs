using GrbLmm.Algorithms.Fitting;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Tests.Training;

/// <summary>From the options and the rows to each term's groups.</summary>
public sealed class RandomTermTests
{
    public static TheoryData<string, Action<GrbLmmTrainer.Options>> BadOptions => new()
    {
        { "at least one term", options => options.RandomTerms = [] },
        { "null terms", options => options.RandomTerms = [null] },
        { "a group column", options => options.RandomTerms = [new()] },
        { "free of repeats", options => options.RandomTerms = [new("A", "A")] },
        { "free of repeats, but got '(1 | B:A)'", options => options.RandomTerms = [new("A", "B"), new("B", "A")] },
        { "an intercept or a slope", options => options.RandomTerms = [new("A") { Intercept = false }] },
        { "not the label", options => options.RandomTerms = [new("A") { SlopeColumnNames = ["Label"] }] },
        { "RowGroupColumnName must be left unset", options => options.RowGroupColumnName = "B" },
        { "RandomSlopeColumnNames must be left unset", options => options.RandomSlopeColumnNames = ["X"] },
        { "RandomIntercept must be left unset", options => options.RandomIntercept = false },
    };

    [Theory]
    [MemberData(nameof(BadOptions))]
    public void ContradictionsAndRepeatsAreRefused(string message, Action<GrbLmmTrainer.Options> change)
    {
        var options = new GrbLmmTrainer.Options { RandomTerms = [new("A"), new("B")] };
        change(options);
        var refusal = Assert.Throws<ArgumentOutOfRangeException>(
            () => new MLContext(0).Regression.Trainers.GrbLmm(options));
        Assert.Contains(message, refusal.Message);
    }

    [Fact]
    public void EveryTermsColumnsAreChecked()
    {
        IDataView data = View(Ids("A", "a"), Numbers("X", 1));
        Assert.Contains("group column 'B'", Refusal(new("B")));
        Assert.Contains("group column 'X'", Refusal(new("A", "X")));
        Assert.Contains("random slope column 'Z'", Refusal(new("A") { SlopeColumnNames = ["Z"] }));

        string Refusal(GrbLmmRandomTerm term) =>
            Assert.Throws<ArgumentOutOfRangeException>(() => Bind(data, [new("A"), term])).Message;
    }

    [Fact]
    public void TermsFindTheirGroupsAndRowsWithoutAnIdAreCounted()
    {
        IDataView data = View(
            Ids("School", "x:", "x", "x", "", "x:", "y", ""),
            Ids("Class", "a", ":a", ":a", "b", "a", "", ""),
            new Int32DataFrameColumn("Rater", [7, 7, 9, 8, 7, 8, 8]),
            Numbers("X", 1, 2, 3, 4, 5, 6, 7));
        GrbLmmRandomTerm slope = new("Rater") { SlopeColumnNames = ["X"], Intercept = false };
        ModelColumns columns = Bind(data, [new("School", "Class"), slope, new("School")]);
        GroupIds cells = columns.CreateCellIds();
        using var cursor = new TrainingCursor(data, columns, cells, monitor: null);
        List<int> cellOfRow = [];
        while (cursor.MoveNext())
        {
            cellOfRow.Add(cursor.Current.Group);
        }

        TermGroups[] terms = columns.GroupsOfTerms(cells);
        Assert.Equal([0, 1, 2, 0], cellOfRow);
        Assert.Equal([@"x\::a", @"x:\:a", @"x:\:a"], IdsByCell(terms[0]));
        Assert.Equal(["7", "7", "9"], IdsByCell(terms[1]));
        Assert.Equal(["x:", "x", "x"], IdsByCell(terms[2]));
        Assert.Equal([2, 2, 2], terms.Select(term => term.Groups.Count));
        Assert.Equal(("Rater", 0, false), (terms[1].Name, Assert.Single(terms[1].Slopes), terms[1].HasIntercept));
        Assert.Equal(3, cursor.Skipped.Incomplete);
        Assert.Equal(new Dictionary<string, long> { ["School"] = 2, ["Class"] = 2 }, cursor.Skipped.MissingByColumn);

        GroupIds[] known = [new TextGroupIds(), new IntegerGroupIds(), new TextGroupIds()];
        known[1].GetOrAdd("9");
        Assert.Equal([1, 1, 0], columns.GroupsOfTerms(cells, known)[1].GroupOfCell);
    }

    [Fact]
    public void CellsAreNumberedAsTheirTextsAre()
    {
        string[] words = ["a", "b", ":", @"\", @"a\", ":b", @"\:"];
        var random = new Random(1);
        var cells = new CellIds([new TextGroupIds(), new IntegerGroupIds(), new TextGroupIds()]);
        var texts = new TextGroupIds();
        for (int row = 0; row < 3000; row++)
        {
            string id = CombinedId.Join(words[random.Next(7)], $"{random.Next(-20, 20)}", words[random.Next(7)]);
            Assert.Equal(texts.IndexOf(id), cells.IndexOf(id));
            Assert.Equal(texts.GetOrAdd(id), cells.GetOrAdd(id));
        }

        GroupIds clone = cells.Clone();
        Assert.All(Enumerable.Range(0, texts.Count), cell => Assert.Equal(texts[cell], clone[cell]));
        Assert.All(
            new FoldPlan(10, Seed: 0).Deal(cells).CountBy(fold => fold),
            fold => Assert.InRange(fold.Value / (cells.Count / 10.0), 0.7, 1.3));
    }

    [Fact]
    public void SuccessesOfTrialsBecomeAWeightedShare()
    {
        IDataView data = View(
            Ids("A", "a", "a", "a", "a"),
            Numbers("Label", 1, 0, 3, 1),
            Numbers("N", 4, 0, 5, float.NaN),
            Numbers("W", 2, 1, 1, 1));
        using TrainingCursor cursor = TrialsCursor(data, weight: "W");
        List<(float, float)> rows = [];
        while (cursor.MoveNext())
        {
            rows.Add((cursor.Current.Label, cursor.Current.Weight));
        }

        Assert.Equal([(0.25f, 8), (0.6f, 5)], rows);
        Assert.Equal((2 * Math.Log(4)) + Math.Log(10), cursor.LogLikelihoodConstant, 1e-10);
        Assert.Equal((1, 1), (cursor.Skipped.Weightless, cursor.Skipped.MissingByColumn["N"]));
    }

    [Theory]
    [InlineData(3, 2)]
    [InlineData(1, 0)]
    [InlineData(-1, 2)]
    [InlineData(0.5, 2)]
    [InlineData(1, 2.5)]
    public void ImpossibleCountsAreRefused(float successes, float trials)
    {
        IDataView data = View(Ids("A", "a"), Numbers("Label", successes), Numbers("N", trials));
        using TrainingCursor cursor = TrialsCursor(data);
        Assert.Contains("trials in 'N'", Assert.Throws<InvalidOperationException>(() => cursor.MoveNext()).Message);
    }

    [Fact]
    public void AFamilyRefusesItsImpossibleLabels()
    {
        IDataView data = View(Ids("A", "a", "a"), Numbers("Label", 2, -1));
        using var cursor = new TrainingCursor(
            data, Bind(data, [new("A")]), new TextGroupIds(), monitor: null, PoissonFamily.Instance);
        Assert.True(cursor.MoveNext());
        Assert.StartsWith(
            "In data row 2, column 'Label' has the label -1.",
            Assert.Throws<InvalidOperationException>(() => cursor.MoveNext()).Message);
    }

    [Theory]
    [InlineData(20, 3, 3, 8, true)]
    [InlineData(20, 2, 30, 3, true)]
    [InlineData(20, 3, 3, 1, false)]
    [InlineData(20, 30, 30, 5, false)]
    public void IdsThatStartAgainInEachSchoolAreReported(int schools, int fewest, int most, int rows, bool reported)
    {
        var random = new Random(1);
        (string School, string Class)[] pupils =
        [
            .. from school in Enumerable.Range(0, schools)
               from room in Enumerable.Range(0, random.Next(fewest, most + 1))
               from pupil in Enumerable.Range(0, rows)
               select ($"s{school}", most <= 26 ? $"{(char)('A' + room)}" : $"room {room + 1}"),
        ];
        IDataView data = View(
            Ids("School", [.. pupils.Select(pupil => pupil.School)]),
            Ids("Class", [.. pupils.Select(pupil => pupil.Class)]));

        string[] warnings = ReuseWarnings(data, [new("School"), new("Class")]);
        Assert.Equal(reported ? 1 : 0, warnings.Length);
        Assert.All(warnings, warning => Assert.StartsWith("The ids of 'Class' start again in each group of", warning));
        Assert.Empty(ReuseWarnings(data, [new("School"), new("School", "Class")]));
        Assert.Empty(ReuseWarnings(data, [new("School"), new("Class"), new("School", "Class")]));
    }

    [Theory]
    [InlineData("penicillin")]
    [InlineData("verbagg")]
    [InlineData("oxide")]
    [InlineData("grouseticks")]
    public void TrulyCrossedOrNestedIdsAreNotReported(string name)
    {
        string path = Repository.PathOf("tests", "Reference", "cases", $"{name}.csv");
        string[][] rows = [.. File.ReadLines(path).Skip(1).Select(line => line.Split(','))];
        IDataView data = View(Ids("A", [.. rows.Select(row => row[0])]), Ids("B", [.. rows.Select(row => row[1])]));
        Assert.Empty(ReuseWarnings(data, [new("A"), new("B")]));
    }

    private static string[] ReuseWarnings(IDataView data, GrbLmmRandomTerm[] terms)
    {
        ModelColumns columns = Bind(data, terms);
        GroupIds cells = columns.CreateCellIds();
        using var cursor = new TrainingCursor(data, columns, cells, monitor: null);
        long rows = 0;
        while (cursor.MoveNext())
        {
            rows++;
        }

        return [.. ReusedIds.Warnings(columns.GroupsOfTerms(cells), rows).Select(warning => warning.Message)];
    }

    private static IEnumerable<string> IdsByCell(TermGroups term) =>
        term.GroupOfCell.Select(group => term.Groups[group]);

    private static TrainingCursor TrialsCursor(IDataView data, string weight = null)
    {
        var options = new GrbLmmTrainer.Options { RowGroupColumnName = "A", ExampleWeightColumnName = weight };
        var schema = new TrainingSchema(options, NumberDataViewType.Single) { Trials = "N" };
        ModelColumns columns = schema.Bind(data.Schema);
        return new TrainingCursor(data, columns, columns.CreateCellIds(), monitor: null, BinomialFamily.Instance);
    }

    private static ModelColumns Bind(IDataView data, GrbLmmRandomTerm[] terms) =>
        new TrainingSchema(new GrbLmmTrainer.Options { RandomTerms = terms }.CheckedCopy(), NumberDataViewType.Single)
            .Bind(data.Schema);

    private static StringDataFrameColumn Ids(string name, params string[] ids) => new(name, ids);

    private static SingleDataFrameColumn Numbers(string name, params float[] values) => new(name, values);

    // Adds a feature vector, and a label unless there is one.
    private static IDataView View(params DataFrameColumn[] columns)
    {
        DataFrameColumn label = Numbers("Label", new float[columns[0].Length]);
        var frame = new DataFrame(columns.Append(label).DistinctBy(column => column.Name));
        return new MLContext(0).Transforms.Concatenate("Features", "Label").Fit(frame).Transform(frame);
    }
}
