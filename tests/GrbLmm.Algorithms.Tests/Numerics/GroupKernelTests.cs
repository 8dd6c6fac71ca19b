using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Tests.Numerics;

/// <summary>The two passes over the groups at every width and size, against MathNet's dense matrices.</summary>
public class GroupKernelTests
{
    private const int Length = 16;

    private readonly Normal _normal = new(new Random(1));

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void EveryWidthAgreesWithDenseMatrices(int size) => Assert.All(
        [IGroupKernels.For<Lanes512>(size), IGroupKernels.For<Lanes256>(size), IGroupKernels.For<Lanes128>(size)],
        kernels => Check(kernels, size));

    private void Check(IGroupKernels kernels, int size)
    {
        // A column per unit, so that row-major order is a batch's.
        Matrix<double> Draw(int columns) => Matrix<double>.Build.Random(size, columns, _normal);
        Matrix<double> Square(int rank) => Enumerable.Range(0, rank)
            .Select(_ => Draw(1))
            .Select(root => root.TransposeAndMultiply(root))
            .Aggregate((a, b) => a + b);
        Matrix<double> shift = Square(size + 2), target = Draw(Length), before = Draw(Length);
        Matrix<double>[] sources = [.. Enumerable.Range(0, Length).Select(unit => Square(1 + (unit % 4)))];
        var batch = new SymmetricBatch(size, Length);
        foreach ((int unit, Matrix<double> source) in sources.Index())
        {
            source.EnumerateIndexed().ToList().ForEach(entry => batch[entry.Item1, entry.Item2][unit] = entry.Item3);
        }

        double[] counts = [.. Enumerable.Range(0, Length).Select(unit => unit % 5 * 1.5)];
        double[] signs = [.. Enumerable.Range(0, Length).Select(unit => size == 1 && unit > 10 ? -1.0 : 1)];
        double[] exclusion = [.. counts.Select(count => count == 0 ? double.PositiveInfinity : 0)];
        double[] solved = new double[size * Length], effects = before.ToRowMajorArray();
        double[] inverseSum = new double[size * size], outerSum = new double[size * size];
        double[] products = target.ToRowMajorArray();

        kernels.Solve(solved, inverseSum, batch, shift.ToRowMajorArray(), exclusion, 1e-13, counts, products);
        (double moved, double explained) = kernels.Move(effects, outerSum, solved, 0.1, 0.5, batch, products, signs);

        Matrix<double>[] inverses =
            [.. sources.Select((source, unit) => (source + shift).Inverse() * Math.Sign(counts[unit]))];
        Matrix<double> goal = Matrix<double>.Build.DenseOfColumnVectors(
            inverses.Select((inverse, unit) => inverse * target.Column(unit)));
        Matrix<double> after = before + (0.1 * (goal - (0.5 * before)));
        Matrix<double> counted = inverses.Select((inverse, unit) => inverse * counts[unit]).Aggregate((a, b) => a + b);
        double Explained(int unit, Vector<double> effect) =>
            signs[unit] * (effect * ((2 * target.Column(unit)) - (sources[unit] * effect)));
        Close.To(goal.ToRowMajorArray(), solved, 1e-11);
        Close.To(counted.ToRowMajorArray(), inverseSum, 1e-11);
        Close.To(after.ToRowMajorArray(), effects, 1e-11);
        Close.To((after * Matrix<double>.Build.Diagonal(signs) * after.Transpose()).ToRowMajorArray(), outerSum, 1e-11);
        Close.To(Math.Pow((after - before).FrobeniusNorm(), 2), moved, 1e-11);
        Close.To(after.EnumerateColumnsIndexed().Sum(unit => Explained(unit.Item1, unit.Item2)), explained, 1e-11);
    }
}
