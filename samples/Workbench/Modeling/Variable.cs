using GrbLmm.Workbench.Reading;
using Microsoft.ML.Data;
using static System.FormattableString;

namespace GrbLmm.Workbench.Modeling;

/// <summary>A column of the file, and the column of floats that a trainer sees in its place.</summary>
/// <param name="Source">The file's column.</param>
/// <param name="Name">The trainer's column. Its name tells the origin, so that a summary of the saved model is not misread.</param>
/// <param name="Origin">What is subtracted on the way.</param>
internal sealed record Variable(Column Source, string Name, double Origin)
{
    /// <summary>The type in which a saved model expects the file's column.</summary>
    public DataViewType InputType => Source.Kind switch
    {
        ColumnKind.Text => TextDataViewType.Instance,
        ColumnKind.Date => DateTimeDataViewType.Instance,
        ColumnKind.Boolean => BooleanDataViewType.Instance,
        _ => Origin == 0 ? NumberDataViewType.Single : NumberDataViewType.Double,
    };

    public static Variable Of(Column column, Func<string, string> freeName)
    {
        var origin = column is NumberColumn numbers ? Modeling.Origin.Of(numbers) : 0;
        var name = column.Kind == ColumnKind.Date ? freeName($"{column.Name} (days since {DateTime.UnixEpoch.AddDays(origin):yyyy-MM-dd})")
            : origin != 0 ? freeName($"{column.Name} {(origin > 0 ? '-' : '+')} {Math.Abs(origin):R}")
            : column.Name;
        return new Variable(column, name, origin);
    }

    /// <summary>The ML.NET expression that subtracts the origin from the column as a Double, or null if there is nothing to do.</summary>
    /// <remarks>A DateTime converts to its ticks, and ML.NET reads an empty one as tick 0.</remarks>
    public string? Shift => Source.Kind == ColumnKind.Date
        ? Invariant($"x => single(x == 0 ? na(x) : (x - {DateTime.UnixEpoch.AddDays(Origin).Ticks}d) / {TimeSpan.TicksPerDay}d)")
        : Origin == 0 ? null : Invariant($"x => single(x - ({Origin:R}d))");
}
