using GrbLmm.Reports.Drawing;

namespace GrbLmm.Reports.Figures;

/// <summary>Rows that each start with a name. Every string is plain text, which the page escapes.</summary>
internal sealed record Table(string Title, string[] Header, IReadOnlyList<string[]> Rows, string Caption)
{
    /// <summary>What was left out; empty if nothing was.</summary>
    public string? Omitted { get; init; }

    /// <summary>
    /// An estimate and the ends of its interval, rounded alike, to a thirtieth of its width or finer.
    /// </summary>
    public static string[] Cells(double estimate, double lower, double upper) =>
        Cells(estimate, lower, upper, upper - lower);

    /// <summary>The same, rounded as for a given width, so that the rows of a table can agree.</summary>
    public static string[] Cells(double estimate, double lower, double upper, double width)
    {
        const int FewestDigits = 3;
        const int MostDigits = 10;
        double size = Math.Max(Math.Abs(lower), Math.Abs(upper));
        if (!double.IsFinite(width))
        {
            return [Text.Number(estimate), $"{Text.Number(lower)} or more"];
        }

        int decimals = width > 0 ? 1 - (int)Math.Floor(Math.Log10(width / 3)) : 0;
        int digits =
            width > 0 ? (int)Math.Clamp(2 + Math.Log10(2 * size / width), FewestDigits, MostDigits) : FewestDigits;
        string Write(double value) =>
            decimals is >= 0 and <= 5 && size < 1e6 ? Text.Fixed(value, decimals) : Text.Number(value, digits);
        return [Write(estimate), $"{Write(lower)} to {Write(upper)}"];
    }
}
