using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Modeling;

/// <summary>A file's columns by role.</summary>
/// <param name="Label">What is predicted.</param>
/// <param name="Group">The group ids.</param>
/// <param name="Weight">The row weights, if any.</param>
/// <param name="Predictors">The features, then the slope variables that are not among them.</param>
/// <param name="FeatureCount">How many of the predictors are features.</param>
/// <param name="Slopes">The names of the predictors that have a random slope.</param>
/// <param name="Smooth">The names of the features whose effect may bend.</param>
internal sealed record TrainingData(
    NumberColumn Label, TextColumn Group, NumberColumn? Weight, IReadOnlyList<Column> Predictors, int FeatureCount, IReadOnlyList<string> Slopes, IReadOnlyList<string> Smooth)
{
    /// <summary>The names of the features that are always in.</summary>
    public IReadOnlyList<string> Keep { get; init; } = [];

    public IEnumerable<Column> Features => Predictors.Take(FeatureCount);

    public IReadOnlyList<Column> Columns => [Group, Label, .. Predictors, .. Weight is null ? [] : new[] { Weight }];

    /// <summary>Gives the columns their roles, and reads them.</summary>
    public static TrainingData From(CsvTable table, FitSettings settings, ICollection<string> notes)
    {
        var (label, group) = (table[settings.Label], table[settings.Group]);
        var weight = settings.Weight is null ? null : table[settings.Weight];
        var slopes = settings.Slopes.Select(name => table[name]).Distinct().ToList();
        var smooth = settings.Smooth.Select(name => table[name]).Distinct().ToList();
        var keep = settings.Keep.Select(name => table[name]).Distinct().ToList();
        var featureNames = settings.Features
            ?? table.Columns.Where(column => column != label && column != group && column != weight).Select(column => column.Name);
        var features = featureNames.Select(name => table[name]).Union(smooth).Union(keep).ToList();

        RefuseSecondRole(label, "the label", [group, weight, .. features, .. slopes]);
        RefuseSecondRole(group, "the group", [weight, .. features, .. slopes]);
        if (features.Count == 0)
        {
            throw new InputException("There is no feature. The file needs a column besides the label, the group and the weight.");
        }

        var reader = new ColumnReader(table);
        Column ReadPredictor(CellColumn column) => slopes.Contains(column) ? reader.ReadNumbers(column, "a slope variable")
            : smooth.Contains(column) ? reader.ReadNumbers(column, "a smooth feature")
            : reader.Read(column, ColumnReader.KindOf(column));

        var data = new TrainingData(
            Labels.Read(reader, label, settings.Family, notes),
            ColumnReader.ReadText(group),
            weight is null ? null : reader.ReadNumbers(weight, "a weight"),
            [.. features.Union(slopes).Select(ReadPredictor)],
            features.Count,
            [.. slopes.Select(column => column.Name)],
            [.. smooth.Select(column => column.Name)])
        {
            Keep = [.. keep.Select(column => column.Name)],
        };
        if (data.Weight is not null && Array.FindIndex(data.Weight.Values, value => value < 0) is >= 0 and var negative)
        {
            throw weight!.Error(negative, "is a negative weight. Weights must be 0 or more.");
        }

        return data;
    }

    public TrainingData Take(int[] rows) => this with
    {
        Label = Label.Take(rows),
        Group = Group.Take(rows),
        Weight = Weight?.Take(rows),
        Predictors = [.. Predictors.Select(column => column.Take(rows))],
    };

    private static void RefuseSecondRole(CellColumn column, string role, CellColumn?[] others)
    {
        if (others.Contains(column))
        {
            throw new InputException($"Column {Wording.Quote(column.Name)} is {role}, and cannot have another role too. Name it in one option only.");
        }
    }
}
