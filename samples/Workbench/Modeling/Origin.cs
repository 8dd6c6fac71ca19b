using System.Globalization;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Modeling;

/// <summary>ML.NET trains on 32-bit floats, whose seven digits a column far from 0 would spend on what its values have in common.</summary>
internal static class Origin
{
    /// <summary>A round value to subtract from the column in double precision, or 0 where floats hold it well.</summary>
    public static double Of(NumberColumn column)
    {
        var mean = column.Values.Average();
        if (column.Kind == ColumnKind.Date)
        {
            return Math.Floor(mean);
        }

        var spread = Math.Sqrt(column.Values.Average(value => (value - mean) * (value - mean)));

        // Past 2^24, floats cannot tell neighbouring whole numbers apart, so a smaller gain is worth having.
        var worthwhileRatio = Math.Abs(mean) > 1 << 24 ? 10 : 1000;
        if (Math.Abs(mean) <= worthwhileRatio * spread || column.Values.All(value => value == column.Values[0]))
        {
            return 0;
        }

        var digits = (int)(Math.Floor(Math.Log10(Math.Abs(mean))) - Math.Floor(Math.Log10(spread)));
        return double.Parse(mean.ToString($"E{digits}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture);
    }
}
