using GrbLmm.MLNet.Model;
using GrbLmm.Workbench.Reading;
using Microsoft.ML;
using Microsoft.ML.Data;

namespace GrbLmm.Workbench.Modeling;

/// <summary>Hands columns to ML.NET, without a copy.</summary>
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

    public static IDataView Create(int rowCount, IEnumerable<(Column Column, DataViewType Type)> columns) =>
        new TableView(rowCount, [.. columns.Select(entry => Convert(entry.Column, entry.Type))]);

    private static TableView.Column Convert(Column column, DataViewType type)
    {
        if (column is TextColumn { Values: var texts })
        {
            return TableView.Of(column.Name, type, row => texts[row].AsMemory());
        }

        var values = ((NumberColumn)column).Values;
        return type switch
        {
            DateTimeDataViewType => TableView.Of(
                column.Name, type, row => double.IsNaN(values[row])
                    ? default
                    : DateTime.UnixEpoch.AddDays(values[row])),
            BooleanDataViewType => TableView.Of(column.Name, type, row => values[row] == 1),
            _ when type == NumberDataViewType.Double => TableView.Of(column.Name, type, row => values[row]),
            _ => TableView.Of(column.Name, type, row => (float)values[row]),
        };
    }
}
