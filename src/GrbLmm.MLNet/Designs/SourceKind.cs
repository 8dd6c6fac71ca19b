using GrbLmm.MLNet.Model;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.MLNet.Formulas;

/// <summary>What a formula makes of a column. Saved designs hold these numbers.</summary>
internal enum SourceKind
{
    Number = 0,
    Boolean = 1,
    Date = 2,

    /// <summary>Text, or a key.</summary>
    Category = 3,

    /// <summary>A known-size vector of Single.</summary>
    Vector = 4,
}

internal static class SourceKinds
{
    /// <summary>Null for a column that no formula can use.</summary>
    public static SourceKind? Of(DataViewSchema.Column column) => column.Type switch
    {
        NumberDataViewType => SourceKind.Number,
        BooleanDataViewType => SourceKind.Boolean,
        DateTimeDataViewType or DateTimeOffsetDataViewType => SourceKind.Date,
        TextDataViewType => SourceKind.Category,
        KeyDataViewType when GroupColumn.OriginalType(column) is null or TextDataViewType or NumberDataViewType =>
            SourceKind.Category,
        VectorDataViewType { IsKnownSize: true } vector when vector.ItemType == NumberDataViewType.Single =>
            SourceKind.Vector,
        _ => null,
    };

    public static string Describe(this SourceKind kind) => kind switch
    {
        SourceKind.Number => "numbers",
        SourceKind.Boolean => "true and false",
        SourceKind.Date => "dates",
        SourceKind.Category => "categories",
        _ => "vectors",
    };
}
