using System.Globalization;
using System.Text.RegularExpressions;

namespace GrbLmm.Workbench.Reading;

/// <summary>
/// Reads dates, with or without a time, as days since 1970-01-01. A time without a zone counts as UTC.
/// </summary>
internal sealed partial class DateText
{
    private static readonly string[] Times = ["", "'T'H:mm:ss.FFFFFFFK", "'T'H:mmK", " H:mm:ss.FFFFFFFK",
        " H:mm:ss.FFFFFFFzz", " H:mm:ss 'UTC'", " H:mmK", " h:mm:ss tt", " h:mm tt"];

    private static readonly string[] PlainDates =
        ["yyyy-M-d", "yyyy/M/d", "yyyy.M.d", "d.M.yyyy", "d MMM yyyy", "d MMMM yyyy", "d-MMM-yyyy", "ddMMMyyyy",
            "MMM d, yyyy", "MMMM d, yyyy", "MMM d yyyy"];

    private readonly string[] _formats;
    private string _lastFormat;

    private DateText(string[] dates)
    {
        _formats = [.. PlainDates.Concat(dates).SelectMany(date => Times.Select(time => date + time))];
        _lastFormat = _formats[0];
    }

    /// <summary>
    /// Also true of forms that are refused, such as 1/2/24, so that they are reported and never become categories.
    /// </summary>
    public static bool LooksLikeDate(ReadOnlySpan<char> text) => DateShape().IsMatch(text);

    /// <summary>
    /// A missing cell gives NaN. The column as a whole must show whether 01/02/2024 starts with the day.
    /// </summary>
    public static double[] Parse(CellColumn column)
    {
        var (dayFirst, dayFirstFailure) = new DateText(["d/M/yyyy", "d-M-yyyy"]).ParseUntilFailure(column);
        var (monthFirst, monthFirstFailure) = new DateText(["M/d/yyyy", "M-d-yyyy"]).ParseUntilFailure(column);
        if (Math.Max(dayFirstFailure, monthFirstFailure) is var failure && failure < column.Count)
        {
            throw column.Error(
                failure, "is not a valid date in the column's style. "
                    + "Write it as 2024-01-31, with four digits for the year, or leave the cell empty.");
        }

        if (dayFirstFailure == monthFirstFailure && dayFirst.AsSpan().CommonPrefixLength(monthFirst) is var differing
            && differing < column.Count)
        {
            throw column.Error(
                differing, "is ambiguous: no date in the column shows whether the day or the month comes first. "
                    + "Write dates as 2024-01-31.");
        }

        return dayFirstFailure > monthFirstFailure ? dayFirst : monthFirst;
    }

    private (double[] Days, int Failure) ParseUntilFailure(CellColumn column)
    {
        var days = new double[column.Count];
        for (var row = 0; row < days.Length; row++)
        {
            if (column.IsMissingValue(row))
            {
                days[row] = double.NaN;
            }
            else if (TryParse(column[row], out var date))
            {
                days[row] = (date - DateTimeOffset.UnixEpoch).TotalDays;
            }
            else
            {
                return (days, row);
            }
        }

        return (days, days.Length);
    }

    private bool TryParse(ReadOnlySpan<char> text, out DateTimeOffset date)
    {
        for (var next = 0; !DateTimeOffset.TryParseExact(text, _lastFormat, CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowInnerWhite, out date); next++)
        {
            if (next == _formats.Length)
            {
                return false;
            }

            _lastFormat = _formats[next];
        }

        return true;
    }

    private const string Month = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]{0,6}";

    [GeneratedRegex(
        @"^(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.](\d{4}|\d\d)|\d\d?[- ]?" + Month + @"[- ]?(\d{4}|\d\d)|"
            + Month + @" \d\d?,? \d{4})($|[T ]+\d)",
        RegexOptions.IgnoreCase | RegexOptions.CultureInvariant)]
    private static partial Regex DateShape();
}
