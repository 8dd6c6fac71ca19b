using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Scoring;

/// <summary>Refuses data whose columns differ from those a model was trained on, in ML.NET's manner.</summary>
internal static class InputCheck
{
    public static void ForScoring(DataViewSchema inputSchema, GrbLmmModelParameters parameters)
    {
        ArgumentNullException.ThrowIfNull(inputSchema);
        ModelColumns columns = parameters.Columns;
        Require(inputSchema, "feature", columns.Features, parameters.FeatureType);
        foreach (GroupColumn group in columns.GroupColumns)
        {
            group.CheckSameIds(inputSchema);
        }

        foreach (string slope in columns.Slopes)
        {
            Require(inputSchema, "random slope", slope, NumberDataViewType.Single);
        }

        if (columns.Offset is not null)
        {
            Require(inputSchema, "offset", columns.Offset, NumberDataViewType.Single);
        }
    }

    public static void ForUpdating(DataViewSchema inputSchema, GrbLmmModelParameters parameters)
    {
        ForScoring(inputSchema, parameters);
        ModelColumns columns = parameters.Columns;
        bool expectsFlag =
            parameters.IsClassifier && inputSchema.GetColumnOrNull(columns.Label)?.Type != NumberDataViewType.Single;
        Require(
            inputSchema,
            "label",
            columns.Label,
            expectsFlag ? BooleanDataViewType.Instance : NumberDataViewType.Single);
        if (columns.Weight is not null)
        {
            Require(inputSchema, "weight", columns.Weight, NumberDataViewType.Single);
        }

        if (columns.Trials is not null)
        {
            Require(inputSchema, "trials", columns.Trials, NumberDataViewType.Single);
        }
    }

    public static DataViewSchema.Column Require(DataViewSchema inputSchema, string role, string name, DataViewType type)
    {
        DataViewSchema.Column column = inputSchema.GetColumnOrNull(name)
            ?? throw new ArgumentOutOfRangeException(nameof(inputSchema), $"Could not find {role} column '{name}'.");
        return column.Type.Equals(type)
            ? column
            : throw new ArgumentOutOfRangeException(
                nameof(inputSchema),
                $"Schema mismatch for {role} column '{name}': expected {type}, got {column.Type}. "
                + "Give the column the type it had in training.");
    }
}
