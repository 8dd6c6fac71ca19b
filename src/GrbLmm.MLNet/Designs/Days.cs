using System.Globalization;

namespace GrbLmm.MLNet.Formulas;

/// <summary>Dates as R has them: days since 1970-01-01.</summary>
internal static class Days
{
    public static readonly double EpochTicks = DateTime.UnixEpoch.Ticks;

    /// <summary>ML.NET reads an empty date as tick 0.</summary>
    public static double FromTicks(double ticks) =>
        ticks == 0 ? double.NaN : (ticks - EpochTicks) / TimeSpan.TicksPerDay;

    public static string Print(double days) => DateTime.UnixEpoch
        .AddMilliseconds(Math.Round(TimeSpan.FromDays(days).TotalMilliseconds))
        .ToString(double.IsInteger(days) ? "yyyy-MM-dd" : "yyyy-MM-dd HH:mm:ss.FFF", CultureInfo.InvariantCulture);
}
