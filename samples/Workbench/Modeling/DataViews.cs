using GrbLmm.Workbench.Reading;
using Microsoft.Data.Analysis;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Workbench.Modeling;

/// <summary>Hands columns to ML.NET.</summary>
internal static class DataViews
{
    /// <summary>The kind of cells that fill a column of this type, or null if a file cannot.</summary>
    public static ColumnKind? KindOf(DataViewType type) => type switch
    {
        TextDataViewType => ColumnKind.Text,
        DateTimeDataViewType => ColumnKind.Date,
        BooleanDataViewType => ColumnKind.Boolean,
        _ when type == NumberDataViewType.Single || type == NumberDataViewType.Double => ColumnKind.Number,
        _ => null,
    };

    public static IDataView Create(IEnumerable<(Column Column, DataViewType Type)> columns) =>
        new DataFrame(columns.Select(entry => Convert(entry.Column, entry.Type)));

    private static DataFrameColumn Convert(Column column, DataViewType type)
    {
        if (column is not NumberColumn { Values: var values })
        {
            return new StringDataFrameColumn(column.Name, ((TextColumn)column).Values);
        }

        return type switch
        {
            DateTimeDataViewType => new DateTimeDataFrameColumn(column.Name, values.Select(days => double.IsNaN(days) ? default : DateTime.UnixEpoch.AddDays(days))),
            BooleanDataViewType => new BooleanDataFrameColumn(column.Name, values.Select(value => value == 1)),
            _ when type == NumberDataViewType.Double => new DoubleDataFrameColumn(column.Name, values),
            _ => new SingleDataFrameColumn(column.Name, values.Select(value => (float)value)),
        };
    }
}
