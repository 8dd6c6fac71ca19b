using System.CommandLine;
using System.Globalization;
using System.Text;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Commands;

/// <summary>The kinds of option that several commands have.</summary>
internal static class CommonOptions
{
    public static Option<string[]> List(string name, string description) =>
        new(name) { HelpName = "A,B", Description = description };

    /// <summary>
    /// A list is itself a line of CSV, so a name that holds a comma can be quoted. Null if it is not given.
    /// </summary>
    public static List<string>? Names(
        ParseResult parsed, Option<string[]> option) => parsed.GetValue(option) is { Length: > 0 } lists
        ? [.. lists.SelectMany(list => CsvRows.Read(new MemoryStream(Encoding.UTF8.GetBytes(list)), ','))
            .SelectMany(row => row.Cells)
            .Where(name => name.Length > 0)]
        : null;

    public static Option<Encoding?> EncodingOption() => new("--encoding")
    {
        HelpName = "NAME",
        Description = "The file's code page, such as windows-1251 or shift_jis. Default: "
            + "Unicode, or else windows-1252.",
        CustomParser = result =>
        {
            var name = result.Tokens[0].Value;
            var encoding = FindEncoding(name);
            if (encoding is null)
            {
                result.AddError(
                    "--encoding must name a code page, such as windows-1251, shift_jis or 932, not "
                    + $"{Wording.Quote(name)}.");
            }

            return encoding;
        },
    };

    // It throws on bytes that it cannot read, where the default would put question marks into names.
    private static Encoding? FindEncoding(string name)
    {
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        var number = name.StartsWith("cp", StringComparison.OrdinalIgnoreCase) ? name[2..] : name;
        try
        {
            return int.TryParse(number, CultureInfo.InvariantCulture, out var codePage) && codePage > 0
                ? Encoding.GetEncoding(codePage, EncoderFallback.ExceptionFallback, DecoderFallback.ExceptionFallback)
                : Encoding.GetEncoding(name == "utf8" ? "utf-8" : name, EncoderFallback.ExceptionFallback,
                    DecoderFallback.ExceptionFallback);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }
}
