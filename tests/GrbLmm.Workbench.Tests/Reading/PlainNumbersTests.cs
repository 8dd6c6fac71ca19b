using System.Globalization;
using System.Text;
using GrbLmm.Workbench.Reading;

namespace GrbLmm.Workbench.Tests.Reading;

public class PlainNumbersTests
{
    [Fact]
    public void ACellIsPlainOnlyIfItReadsAsItsTextDoes()
    {
        var random = new Random(1);
        var plainCount = 0;
        for (var attempt = 0; attempt < 20_000; attempt++)
        {
            var cell = new string(
                random.GetItems<char>("0123456789012345678901234567890123456789....--+eE", random.Next(1, 22)));
            var numbers = new PlainNumbers(capacity: 0);
            if (numbers.TryAdd(Encoding.ASCII.GetBytes(cell)))
            {
                plainCount++;
                Assert.Equal(double.Parse(cell, CultureInfo.InvariantCulture), numbers.Values[0]);
                Assert.Equal((cell, NumberText.IsAmbiguous(cell)), (cell, numbers.HasAmbiguous));
                Assert.Equal((cell, NumberText.DecimalMarkOf(cell) == '.'), (cell, numbers.ShownPoints == 1));
            }
        }

        Assert.InRange(plainCount, 5_000, 15_000);
    }

    [Theory]
    [InlineData("utf-8", "\r\n", "")]
    [InlineData("utf-8", "\n", "\uFEFF")]
    [InlineData("utf-8", "\r", "")]
    [InlineData("utf-16", "\n", "")]
    [InlineData("latin1", "\n", "")]
    public void ALargeFileIsReadWhateverItsLastCellsAre(string encoding, string lineEnd, string mark)
    {
        const int Rows = Limits.LineBytes / 15;
        var path = Path.GetTempFileName();
        var lines = Enumerable.Range(0, Rows).Select(row => $"{row % 7:000},{row}.5,1,a");
        File.WriteAllBytes(path, Encoding.GetEncoding(encoding)
            .GetBytes(mark + string.Join(lineEnd, ["id,x,late,town", .. lines, "007,NA,n/a,Köln"])));
        try
        {
            var table = new CsvTable(TextFile.Read(path, []), ["id"], []);

            Assert.Equal(["000", "001"], table.Texts("id")[..2]);
            Assert.Equal([Rows - 0.5, double.NaN], table.Numbers("x")[^2..]);
            Assert.Equal([1, double.NaN], table.Numbers("late")[^2..]);
            Assert.Equal("Köln", table.Texts("town")[Rows]);
        }
        finally
        {
            File.Delete(path);
        }
    }
}
