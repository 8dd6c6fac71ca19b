using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using GrbLmm.MLNet.Training;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Statistics;

/// <summary>
/// What statistics are of. Only those that agree in all of it can be merged, or fitted with the same options.
/// </summary>
internal sealed record StatisticsSchema(ModelColumns Columns, VectorDataViewType FeatureType, FoldPlan Plan)
{
    /// <summary>The slots of each one-hot feature that ML.NET had annotated.</summary>
    public IReadOnlyList<int[]> Categories { get; init; } = [];

    public ColumnLayout Layout => new(Columns.FeatureNames.Count, Columns.Slopes.Count);

    public SummedStatistics CreateSums(double[] shift) => new(Layout, Plan, Columns.CreateCellIds(), shift);

    /// <summary>As much of the rows' schema as a fit looks at.</summary>
    public DataViewSchema ToDataViewSchema()
    {
        var schema = new DataViewSchema.Builder();
        schema.AddColumn(Columns.Features, FeatureType);
        return schema.ToSchema();
    }

    /// <summary>The schema that a trainer asks for, in so far as it says.</summary>
    public StatisticsSchema With(TrainingSchema asked) => this with
    {
        Columns = asked.Bind(
            Columns.FeatureNames,
            name => Columns.GroupColumns.FirstOrDefault(column => column.Name == name) ?? GroupColumn.Text(name)),
        Plan = new FoldPlan(asked.Options.NumberOfFolds, asked.Options.Seed ?? Plan.Seed),
    };

    /// <summary>The sums are the same for any terms over these columns, so one term stands for them all.</summary>
    public StatisticsSchema WithGroups(IReadOnlyList<GroupColumn> groups) => this with
    {
        Columns = Columns with { Terms = [new(groups, [.. Enumerable.Range(0, Columns.Slopes.Count)], true)] },
    };

    /// <summary>The first thing that differs, with its value here and there, or null.</summary>
    public (string What, string Here, string There)? DifferenceFrom(StatisticsSchema other)
    {
        bool shortForm = Columns.GroupColumns.Count == 1 && other.Columns.GroupColumns.Count == 1;
        foreach (((string what, string here), (_, string there)) in Facts(shortForm).Zip(other.Facts(shortForm)))
        {
            if (here != there)
            {
                return (what, here, there);
            }
        }

        return null;
    }

    private static string Quoted(IEnumerable<string> names) => string.Join(", ", names.Select(name => $"'{name}'"));

    private static string Optional(string? name) => name is null ? "none" : $"'{name}'";

    private static string RangeOf(int[] slots) => $"{slots[0]} to {slots[^1]}";

    private static string TypeOf(GroupColumn column) => column switch
    {
        { IsKey: false } => "text or an integer",
        { Kind: GroupIdKind.KeyNumber } => $"a key with {column.KeyCount} numbers",
        _ => $"a key made from {column.Kind} values",
    };

    // A count comes before its items, so that two lists of facts stay in step up to their first difference.
    private IEnumerable<(string What, string Value)> Facts(bool shortForm) =>
    [
        (nameof(GrbLmmOptionsBase.LabelColumnName), $"'{Columns.Label}'"),
        (nameof(GrbLmmOptionsBase.FeatureColumnName), $"'{Columns.Features}'"),
        (shortForm ? nameof(GrbLmmOptionsBase.RowGroupColumnName) : "the list of group columns",
            Quoted(Columns.GroupColumns.Select(group => group.Name))),
        (nameof(GrbLmmOptionsBase.ExampleWeightColumnName), Optional(Columns.Weight)),
        ("OffsetColumnName", Optional(Columns.Offset)),
        (shortForm ? nameof(GrbLmmOptionsBase.RandomSlopeColumnNames) : "the list of slope columns",
            $"[{Quoted(Columns.Slopes)}]"),
        (nameof(GrbLmmOptionsBase.NumberOfFolds), $"{Plan.Folds}"),
        (nameof(GrbLmmOptionsBase.Seed), $"{Plan.Seed}"),
        ("the type of the group column", string.Join(", ", Columns.GroupColumns.Select(TypeOf))),
        ("the type of the feature column", $"{FeatureType}"),
        .. Columns.FeatureNames.Select((name, slot) => ($"the feature in slot {slot}", $"'{name}'")),
        ("the list of one-hot encoded slots", $"[{string.Join(", ", Categories.Select(RangeOf))}]"),
    ];
}
