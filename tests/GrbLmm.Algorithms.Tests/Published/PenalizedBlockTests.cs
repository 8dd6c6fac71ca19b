using GrbLmm.Algorithms.Published;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Tests.Published;

public class PenalizedBlockTests
{
    [Theory]
    [InlineData(2, 1, 1)]
    [InlineData(3, 1, 1)]
    [InlineData(25, 1, 1)]
    [InlineData(25, 4, 4)]
    [InlineData(6, 4, 4)]
    [InlineData(3, 4, 2)]
    [InlineData(25, 0, 0)]
    public void TheHatMatrixHasTheDegreesOfFreedomAskedForOrAllThereAre(int levels, double asked, double expected)
    {
        // Uneven levels, and a last one that no row has.
        var random = new Random(levels);
        int DrawLevel(int row) => row < levels ? row : (int)(levels * Math.Pow(random.NextDouble(), 3));
        int[] levelOfRow = [.. Enumerable.Range(0, 100).Select(DrawLevel)];
        Matrix<double> centered = Matrix<double>.Build.Dense(100, levels + 1, (row, level) =>
            (levelOfRow[row] == level ? 1 : 0) - (levelOfRow.Count(level) / 100.0));

        var block = new PenalizedBlock([.. Enumerable.Range(0, levels + 1)], asked);
        double[] smoother = block.Smoother(centered.TransposeThisAndMultiply(centered).ToRowMajorArray());

        Matrix<double> square = Matrix<double>.Build.DenseOfRowMajor(levels + 1, levels + 1, smoother);
        Matrix<double> hat = (centered * square).TransposeAndMultiply(centered);
        Close.To(expected, ((2 * hat) - (hat * hat)).Trace(), 1e-9);
        Assert.All(smoother[^(levels + 1)..], entry => Assert.Equal(0, entry));
    }
}
