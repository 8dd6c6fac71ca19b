using System.Globalization;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Tests.Reading;

public class ColumnReaderTests
{
    private const double NaN = double.NaN;

    [Theory]
    [InlineData(',', "1e3|+2|.5|\u22123.5", new[] { 1000, 2, 0.5, -3.5 })]
    [InlineData(',', "1|NA||n/a|NaN|#N/A|.", new[] { 1, NaN, NaN, NaN, NaN, NaN, NaN })]
    [InlineData(',', "１０７．８|－２", new[] { 107.8, -2 })]
    [InlineData(',', "1.234|5", new[] { 1.234, 5 })]
    [InlineData(',', "1,234|2.5|1,234,567.5|1'000", new[] { 1234, 2.5, 1234567.5, 1000 })]
    [InlineData(',', "1,234|0,125", new[] { 1.234, 0.125 })]
    [InlineData(';', "1,234|5", new[] { 1.234, 5 })]
    [InlineData(';', "1.234|2,5|1\u00A0234,5|1,5E-2", new[] { 1234, 2.5, 1234.5, 0.015 })]
    [InlineData(';', "1.234|1.234.567", new[] { 1234.0, 1234567 })]
    [InlineData(',', "1700000001|1700000002", new[] { 1700000001.0, 1700000002 })]
    [InlineData(',', "TRUE|false|NA|True", new[] { 1, 0, NaN, 1 })]
    public void NumbersAreReadAsMeant(char separator, string cells, double[] expected) =>
        Assert.Equal(expected, Table(cells, separator).Numbers("x"));

    // 2024-01-31 is day 19753: 54 years with 13 leap days, then 30 days.
    [Theory]
    [InlineData("2024-01-31|2024/2/1||31.01.2024", new[] { 19753, 19754, NaN, 19753 })]
    [InlineData("01/02/2024|31/01/2024", new[] { 19754.0, 19753 })]
    [InlineData("2/1/2024|1/31/2024 6:00 PM", new[] { 19754, 19753.75 })]
    [InlineData("31 Jan 2024|February 1, 2024|31JAN2024", new[] { 19753.0, 19754, 19753 })]
    [InlineData(
        "2024-01-31T12:00:00Z|2024-01-31 12:00|2024-01-31T12:00:00.000+06:00", new[] { 19753.5, 19753.5, 19753.25 })]
    public void DatesAreDaysSince1970(string cells, double[] expected) =>
        Assert.Equal(expected, Table(cells).Numbers("x"));

    [Theory]
    [InlineData(',', "1|2|3O|4", "Column 'x', line 4: '3O' is not a number")]
    [InlineData(',', "1|oops", "line 3: 'oops' is not a number")]
    [InlineData(',', "1.5|2,5|3.5", "line 3: '2,5' is not a number")]
    [InlineData(',', "1|#DIV/0!|3", "line 3")]
    [InlineData(',', "$5|$6", "line 2: '$5' is not a number")]
    [InlineData(',', "(5)|(6)|12%", "line 2: '(5)' is not a number")]
    [InlineData(',', "1|-Inf|2", "line 3: '-Inf' is infinite")]
    [InlineData(',', "1|1e39", "line 3: '1e39' is infinite")]
    [InlineData(',', "950|1,234", "line 3: '1,234' is ambiguous")]
    [InlineData(';', "950|1.234", "line 3: '1.234' is ambiguous")]
    [InlineData(',', "01/01/2024|01/02/2024", "line 3: '01/02/2024' is ambiguous")]
    [InlineData(',', "31/01/2024|01/31/2024", "line 3: '01/31/2024' is not a valid date")]
    [InlineData(',', "2024-01-31|2024-02-30", "line 3: '2024-02-30' is not a valid date")]
    [InlineData(',', "1/31/24|2/1/24", "four digits")]
    [InlineData(',', "true|ture|false", "line 3: 'ture' is neither")]
    public void ADoubtfulCellIsReportedWithItsLine(char separator, string cells, string cause) =>
        Tables.AssertRefused(() => Table(cells, separator).Read("x"), cause);

    [Fact]
    public void AnotherColumnCanShowTheDecimalMark() =>
        Assert.Equal([1234.0], Tables.From("x\ty\n1.234\t2,5\n", "x").Numbers("x"));

    [Fact]
    public void WordsAreCategories() =>
        Assert.Equal(
            ["None", "Nan", "", "", "3", "18-30"],
            Assert.IsType<TextColumn>(Table("None|Nan|NA||3|18-30").Read("x")).Values);

    [Theory]
    [InlineData(".", ",")]
    [InlineData(",", ".")]
    [InlineData(",", "\u202F")]
    public void FormattedNumbersReadBackExactly(string decimalMark, string thousands)
    {
        var format = new NumberFormatInfo { NumberDecimalSeparator = decimalMark, NumberGroupSeparator = thousands };
        var random = new Random(1);
        double Draw() => Math.Round((random.NextDouble() - 0.5) * Math.Pow(10, random.Next(10)) * 8) / 8;
        var values = Enumerable.Range(0, 500).Select(_ => Draw()).ToArray();

        string cells = string.Join('|', values.Select(value => value.ToString("#,0.###", format)));
        Assert.Equal(values, Table(cells, '\t').Numbers("x"));
    }

    private static CsvTable Table(string cells, char separator = ',') =>
        Tables.From(
            $"g{separator}x\n" + string.Concat(cells.Split('|').Select(cell => $"a{separator}\"{cell}\"\n")), "g", "x");
}
