using System.Globalization;
using System.Net;
using System.Text;

namespace GrbLmm.Reports.Drawing;

/// <summary>Formats numbers the same in every culture, and keeps users' names short and inert.</summary>
internal static class Text
{
    private const int LongestName = 80;

    /// <summary>The only way for a string into the page.</summary>
    public static string Escape(string text) => WebUtility.HtmlEncode(Printable(text));

    /// <summary>
    /// Replaces control characters, broken surrogates, noncharacters and whatever reverses the text around it.
    /// </summary>
    public static string Printable(string text) => string.Concat(text.EnumerateRunes().Select(rune =>
        Rune.IsControl(rune) || rune.Value is (>= 0x2028 and <= 0x202E) or (>= 0x2066 and <= 0x2069) or 0xFFFE or 0xFFFF
            ? Rune.ReplacementChar
            : rune));

    public static string Name(string name) => Shorten(name, LongestName);

    /// <summary>Cuts out the middle, since ids and one-hot slots differ most at their ends.</summary>
    public static string Shorten(string text, int most)
    {
        if (text.Length <= most)
        {
            return text;
        }

        int head = most / 2, tail = text.Length - ((most - 1) / 2);
        head -= char.IsLowSurrogate(text[head]) ? 1 : 0;
        tail += char.IsLowSurrogate(text[tail]) ? 1 : 0;
        return $"{text[..head]}…{text[tail..]}";
    }

    public static string Count(long count) => count.ToString("N0", CultureInfo.InvariantCulture);

    public static string Count(long count, string noun) => $"{Count(count)} {noun}{(count == 1 ? "" : "s")}";

    public static string Number(double value, int digits = 3)
    {
        double rounded = double.Parse(
            value.ToString($"E{digits - 1}", CultureInfo.InvariantCulture), CultureInfo.InvariantCulture) + 0.0;
        string format = rounded != 0 && Math.Abs(rounded) is < 1e-4 or >= 1e6
            ? "0.##############e0"
            : "#,0.##################";
        return rounded.ToString(format, CultureInfo.InvariantCulture).Replace('-', '−');
    }

    public static string Fixed(double value, int decimals) =>
        (Math.Round(value, decimals) + 0.0).ToString($"N{decimals}", CultureInfo.InvariantCulture).Replace('-', '−');

    /// <summary>Joins sentences, leaving out the nulls.</summary>
    public static string Sentences(params IEnumerable<string?> sentences) =>
        string.Join(' ', sentences.Where(sentence => !string.IsNullOrEmpty(sentence)));
}
