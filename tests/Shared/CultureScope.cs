using System.Globalization;

namespace GrbLmm.Tests;

/// <summary>Makes a culture current until it is disposed.</summary>
internal sealed class CultureScope : IDisposable
{
    private readonly CultureInfo _before = CultureInfo.CurrentCulture;

    public CultureScope(CultureInfo culture) => CultureInfo.CurrentCulture = culture;

    /// <summary>Numbers as Swedish, Norwegian and Finnish write them, on any machine: −1 234,5 with U+2212.</summary>
    public static CultureScope Nordic()
    {
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        culture.NumberFormat.NegativeSign = "\u2212";
        culture.NumberFormat.NumberDecimalSeparator = ",";
        culture.NumberFormat.NumberGroupSeparator = "\u00A0";
        return new CultureScope(culture);
    }

    public void Dispose() => CultureInfo.CurrentCulture = _before;
}
