using System.Globalization;
using GrbLmm.Reports.Drawing;

namespace GrbLmm.Reports.Tests.Drawing;

public class TextTests
{
    [Fact]
    public void NamesStayTextInThePageAndInThePlots()
    {
        Report report = Examples.Awkward.Value;

        Assert.Empty(report.Page.QuerySelectorAll("script, img, b, text *, title *, pre span *, pre > :not(span)"));
        Assert.Equal($"{Examples.AwkwardNames[4]} by <img src=x> · GrbLmm report", report.Page.Title);
        foreach (string name in Examples.AwkwardNames[..4].Append("a\uFFFD\uFFFD\uFFFDb\uFFFD").Append("日本語の名前😀"))
        {
            Assert.Contains(name, report["Random intercept"].Labels);
            Assert.Single(report["Random intercept"].Marks("circle", name + ":"));
            Assert.Contains(name, report[$"Effect of {name}"].Labels);
            Assert.Contains(name, report.Page.QuerySelector(".warnings").TextContent);
        }

        Assert.Contains("x^{2}_{i}", report["Coefficient paths"].Caption);
        Assert.Contains("</svg><b>", report.Page.QuerySelector("pre").TextContent);
        Assert.InRange(report.Html.Length, 1, 300_000);
    }

    [Fact]
    public void ThePageIsTheSameInEveryCulture()
    {
        string invariant = Write();
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        culture.NumberFormat.NumberDecimalSeparator = ",";
        culture.NumberFormat.NumberGroupSeparator = ".";
        culture.NumberFormat.NegativeSign = "~";
        CultureInfo before = CultureInfo.CurrentCulture;
        CultureInfo.CurrentCulture = culture;
        try
        {
            Assert.Equal(invariant, Write());
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }

        static string Write() => new Report(
            HandBuilt.Transformer(HandBuilt.Fitted().WithSmoothTerm()), HandBuilt.Data(HandBuilt.Visits)).Html;
    }

    [Theory]
    [InlineData(-1234.5, "−1,230")]
    [InlineData(0.000123456, "0.000123")]
    [InlineData(1.7e9, "1.7e9")]
    [InlineData(-2.5e-7, "−2.5e−7")]
    [InlineData(-0.0, "0")]
    public void NumbersAreShort(double value, string expected) => Assert.Equal(expected, Text.Number(value));

    [Fact]
    public void ShorteningKeepsBothEndsAndWholeCharacters()
    {
        Assert.Equal("Store…1234", Text.Shorten("Store number 1234", 10));
        Assert.Equal("😀…😀", Text.Shorten("😀😀😀😀😀", 7));
    }
}
