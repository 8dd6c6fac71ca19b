using System.Globalization;
using System.Text.RegularExpressions;

namespace GrbLmm.Workbench.Reading;

/// <summary>Numbers as people write them, with either decimal mark.</summary>
internal static partial class NumberText
{
    private static readonly NumberFormatInfo DecimalComma =
        new() { NumberDecimalSeparator = ",", NumberGroupSeparator = "." };

    public static bool TryParse(ReadOnlySpan<char> text, char decimalMark, out double value)
    {
        var format = decimalMark == ',' ? DecimalComma : NumberFormatInfo.InvariantInfo;
        if (double.TryParse(text, NumberStyles.Float, format, out value))
        {
            return true;
        }

        var plain = string.Concat(text.ToString().Select(ToAscii));

        // .NET's own AllowThousands takes a separator anywhere, and would read 1,5 as 15.
        if (Thousands().Match(plain) is { Success: true } match && match.Groups["separator"].Value[0] != decimalMark)
        {
            plain = match.Value.Replace(match.Groups["separator"].Value, "", StringComparison.Ordinal)
                + plain[match.Length..];
        }

        return double.TryParse(plain, NumberStyles.Float, format, out value);
    }

    /// <summary>
    /// Also true of forms that are refused, such as $5 and 12%, so that they are reported and never become categories.
    /// </summary>
    public static bool LooksLikeNumber(ReadOnlySpan<char> text) => NumberShape().IsMatch(text);

    /// <summary>Whether the text's one mark could be a decimal mark or a thousands separator, as in 1,234.</summary>
    public static bool IsAmbiguous(ReadOnlySpan<char> text) =>
        text is [.., '.' or ',', _, _, _] && AmbiguousShape().IsMatch(text);

    /// <summary>The decimal mark that a number proves its writer to use, if it does.</summary>
    public static char? DecimalMarkOf(ReadOnlySpan<char> text)
    {
        var last = text.LastIndexOfAny('.', ',');
        if (last < 0 || IsAmbiguous(text))
        {
            return null;
        }

        var isRepeated = text[..last].Contains(text[last]);
        return (text[last] == '.') == isRepeated ? ',' : '.';
    }

    /// <summary>Replaces the typographic minus, and the full-width forms of East Asian keyboards.</summary>
    private static char ToAscii(char letter) => letter switch
    {
        '\u2212' => '-',
        >= '\uFF0B' and <= '\uFF19' => (char)(letter - '\uFF10' + '0'),
        _ => letter,
    };

    [GeneratedRegex(
        @"^[-+]?[1-9][0-9]{0,2}(?<separator>[.,' \u00A0\u2009\u202F\u2019])[0-9]{3}(\k<separator>[0-9]{3})*(?=$|[.,])")]
    private static partial Regex Thousands();

    [GeneratedRegex(@"^[-+\u2212]?[1-9][0-9]{0,2}[.,][0-9]{3}$")]
    private static partial Regex AmbiguousShape();

    [GeneratedRegex(
        @"^[-+\u2212\uFF0D(]?(\p{Sc}\s?-?)?[.,]?\d(?>[\d.,'\u2019\uFF0E\s]*)([eE][-+\u2212]?\d+)?[%\p{Sc}]?[-)]?$")]
    private static partial Regex NumberShape();
}
