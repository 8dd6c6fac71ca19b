using System.Globalization;

namespace GrbLmm.Workbench.Reading;

/// <summary>Pieces of messages.</summary>
internal static class Wording
{
    private const int LongestQuote = 60;
    private const int LongestList = 10;

    public static string Quote(ReadOnlySpan<char> text) =>
        text.Length <= LongestQuote ? $"'{text}'" : $"'{text[..LongestQuote]}...'";

    public static string List(IReadOnlyCollection<string> items) =>
        string.Join(", ", items.Take(LongestList).Select(item => Quote(item)))
        + (items.Count > LongestList ? $" and {items.Count - LongestList} more" : "");

    public static string Count(long count, string noun) =>
        string.Create(CultureInfo.InvariantCulture, $"{count:N0} {noun}{(count == 1 ? "" : "s")}");
}
