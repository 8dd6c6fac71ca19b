using GrbLmm.Algorithms.Statistics;
using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Statistics;

/// <summary>What statistics are of. Only those that agree in all of it can be merged, or fitted with the same options.</summary>
internal sealed record StatisticsSchema(ModelColumns Columns, VectorDataViewType FeatureType, FoldPlan Plan)
{
    /// <summary>The slots of each one-hot feature that ML.NET had annotated.</summary>
    public IReadOnlyList<int[]> Categories { get; init; } = [];

    public ColumnLayout Layout => new(Columns.FeatureNames.Count, Columns.Slopes.Count);

    public SummedStatistics CreateSums(double[] shift) => new(Layout, Plan, Columns.Group.CreateIds(), shift);

    /// <summary>As much of the rows' schema as a fit looks at.</summary>
    public DataViewSchema ToDataViewSchema()
    {
        var schema = new DataViewSchema.Builder();
        schema.AddColumn(Columns.Features, FeatureType);
        return schema.ToSchema();
    }

    /// <summary>The schema that the options ask for, in so far as they say.</summary>
    public StatisticsSchema With(GrbLmmOptionsBase options) => this with
    {
        Columns = Columns with
        {
            Label = options.LabelColumnName,
            Features = options.FeatureColumnName,
            Group = Columns.Group with { Name = options.RowGroupColumnName },
            Slopes = options.RandomSlopeColumnNames ?? [],
            Weight = options.ExampleWeightColumnName,
        },
        Plan = new FoldPlan(options.NumberOfFolds, options.Seed ?? Plan.Seed),
    };

    /// <summary>The first thing that differs, with its value here and there, or null.</summary>
    public (string What, string Here, string There)? DifferenceFrom(StatisticsSchema other)
    {
        foreach (((string what, string here), (_, string there)) in Facts().Zip(other.Facts()))
        {
            if (here != there)
            {
                return (what, here, there);
            }
        }

        return null;
    }

    // A count comes before its items, so that two lists of facts stay in step up to their first difference.
    private IEnumerable<(string What, string Value)> Facts() =>
    [
        (nameof(GrbLmmOptionsBase.LabelColumnName), $"'{Columns.Label}'"),
        (nameof(GrbLmmOptionsBase.FeatureColumnName), $"'{Columns.Features}'"),
        (nameof(GrbLmmOptionsBase.RowGroupColumnName), $"'{Columns.Group.Name}'"),
        (nameof(GrbLmmOptionsBase.ExampleWeightColumnName), Columns.Weight is null ? "none" : $"'{Columns.Weight}'"),
        (nameof(GrbLmmOptionsBase.RandomSlopeColumnNames), $"[{string.Join(", ", Columns.Slopes.Select(slope => $"'{slope}'"))}]"),
        (nameof(GrbLmmOptionsBase.NumberOfFolds), $"{Plan.Folds}"),
        (nameof(GrbLmmOptionsBase.Seed), $"{Plan.Seed}"),
        ("the type of the group column", Columns.Group switch
        {
            { IsKey: false } => "text or an integer",
            { Kind: GroupIdKind.KeyNumber } => $"a key with {Columns.Group.KeyCount} numbers",
            _ => $"a key made from {Columns.Group.Kind} values",
        }),
        ("the type of the feature column", $"{FeatureType}"),
        .. Columns.FeatureNames.Select((name, slot) => ($"the feature in slot {slot}", $"'{name}'")),
        ("the list of one-hot encoded slots", $"[{string.Join(", ", Categories.Select(slots => $"{slots[0]} to {slots[^1]}"))}]"),
    ];
}
