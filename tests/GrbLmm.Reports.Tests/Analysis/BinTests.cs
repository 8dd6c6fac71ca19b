using GrbLmm.Reports.Analysis;

namespace GrbLmm.Reports.Tests.Analysis;

public class BinTests
{
    [Fact]
    public void EqualValuesShareABinWhateverTheirOrder()
    {
        List<Bin> bins =
            Bin.Of(Enumerable.Range(0, 1000).Select(row => (row < 900 ? 0.0 : 1, row < 450 ? 1.0 : 0, 2.0, 9.0)), 10);

        Assert.Equal([new Bin(0, 0.5, 0.1), new Bin(1, 0, 0.3)], bins);
    }

    [Fact]
    public void EveryPointIsInExactlyOneBin()
    {
        var random = new Random(1);
        for (int count = 1; count < 400; count += 7)
        {
            int levels = random.Next(1, 50);
            List<Bin> bins =
                Bin.Of([.. Enumerable.Range(0, count).Select(_ => ((double)random.Next(levels), 0.0, 1.0, 1.0))], 10);

            // With unit variances, a bin of n points has the standard error 1/√n.
            Close.To(count, bins.Sum(bin => Math.Pow(bin.StandardError, -2)), 1e-9);
            Assert.InRange(bins.Count, 1, 10);
        }
    }
}
