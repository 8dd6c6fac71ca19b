using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;

namespace GrbLmm.Algorithms.Tests.Numerics;

/// <summary>Every kernel at every width, against plain loops. .NET emulates a width that the processor lacks.</summary>
public class KernelTests
{
    private readonly Random _random = new(1);

    [Fact]
    public void At512Bits() => CheckKernels<Lanes512>();

    [Fact]
    public void At256Bits() => CheckKernels<Lanes256>();

    [Fact]
    public void At128Bits() => CheckKernels<Lanes128>();

    [Theory]
    [InlineData(float.NaN)]
    [InlineData(float.PositiveInfinity)]
    [InlineData(float.NegativeInfinity)]
    public void ANonFiniteValueIsFoundAnywhere(float value)
    {
        Assert.True(Vectors.AllFinite([.. Enumerable.Repeat(float.MaxValue, 37)]));
        float[] WithValueAt(int at) => [.. Enumerable.Range(0, 37).Select(i => i == at ? value : i)];
        Assert.All(Enumerable.Range(0, 37), at => Assert.False(Vectors.AllFinite(WithValueAt(at))));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(5)]
    public void ABatchInvertsLikeMathNet(int size)
    {
        const int Length = 9;
        Matrix<double> shift = Product(size, size + 1);
        Matrix<double>[] matrices = [.. Enumerable.Range(0, Length).Select(rank => Product(size, rank + 1))];
        var batch = new SymmetricBatch(size, Length);
        foreach ((int unit, Matrix<double> matrix) in matrices.Index())
        {
            matrix.EnumerateIndexed().ToList().ForEach(entry => batch[entry.Item1, entry.Item2][unit] = entry.Item3);
        }

        double[] determinants = new double[Length];
        double[] exclusion = [double.PositiveInfinity, .. new double[Length - 1]];
        batch.Invert(batch, shift.ToRowMajorArray(), exclusion, 1e-13, determinants);

        foreach ((int unit, Matrix<double> matrix) in matrices.Index())
        {
            Matrix<double> expected = (matrix + shift).Inverse() * (unit == 0 ? 0 : 1);
            Matrix<double> inverse = Matrix<double>.Build.Dense(size, size, (a, b) => batch[a, b][unit]);
            Close.To(expected.ToRowMajorArray(), inverse.ToRowMajorArray(), 1e-10);
            Close.To(expected.Determinant(), determinants[unit], 1e-10);
        }
    }

    [Theory]
    [InlineData(3)]
    [InlineData(40)]
    public void AGramMatrixIsTheSumOfItsFactorsAtAnyRankAndScale(int rank)
    {
        const int Width = 9;
        Matrix<double> expected = Product(Width, rank);
        double Scale(int i) => Math.Pow(100, i - 4);
        var gram = new GramMatrix(Width);
        foreach ((int i, int j, double value) in expected.EnumerateIndexed())
        {
            gram[i, j] = value * Scale(i) * Scale(j);
        }

        Matrix<double> factors = Matrix<double>.Build.DenseOfColumnArrays(gram.Factor())
            .MapIndexed((i, _, value) => value / Scale(i));

        Close.To(expected.ToRowMajorArray(), factors.TransposeAndMultiply(factors).ToRowMajorArray(), 1e-13);
    }

    [Theory]
    [InlineData(1, 9)]
    [InlineData(4, 4)]
    [InlineData(16, 53)]
    [InlineData(53, 250)]
    [InlineData(7, 17)]
    public void ATransposedCopyWritesItsBlockAndNothingElse(int rows, int columns)
    {
        (int sourceStride, int targetStride) = (columns + 2, rows + 3);
        float[] source = [.. Enumerable.Range(1, rows * sourceStride).Select(value => (float)value)];
        float[] target = new float[columns * targetStride];

        Transposition.Copy(source, sourceStride, target, targetStride, rows, columns);

        IEnumerable<float> expected =
            from column in Enumerable.Range(0, columns)
            from row in Enumerable.Range(0, targetStride)
            select row < rows ? source[(row * sourceStride) + column] : 0;
        Assert.Equal(expected, target);
    }

    private double[] Values(int count) => [.. Enumerable.Range(0, count).Select(_ => _random.NextDouble() - 0.3)];

    private Matrix<double> Product(int size, int rank)
    {
        Matrix<double> factor = Matrix<double>.Build.Dense(size, rank, Values(size * rank));
        return factor.TransposeAndMultiply(factor);
    }

    private void CheckKernels<T>()
        where T : struct, ILanes<T>
    {
        for (int length = 0; length < 75; length++)
        {
            double[] a = Values(length), b = Values(length), widened = new double[length];
            float[] narrow = [.. a.Select(value => (float)value)];
            Close.To(a.Zip(b, (x, y) => x * y).Sum(), Kernels<T>.Dot(a, b), 1e-13);
            Close.To(narrow.Zip(b, (x, y) => (x - 0.25) * y).Sum(), Kernels<T>.ShiftedDot(narrow, 0.25, b), 1e-13);
            Kernels<T>.Widen(widened, narrow, b);
            Assert.Equal(narrow.Zip(b, (x, y) => x - y), widened);
            Close.To(a.Sum(), Kernels<T>.Sum(a), 1e-13);
            double[] result = [.. b];
            Kernels<T>.AddShifted(result, narrow, 0.25, 3);
            Close.To(narrow.Zip(b, (x, y) => y + (3 * (x - 0.25))), result, 1e-15);
            Kernels<T>.Mix(result, [.. a, .. b], [2, -3]);
            Close.To(a.Zip(b, (x, y) => (2 * x) - (3 * y)), result, 1e-15);

            CheckMap<T, Vectors.AddScaledOperation>(a, b, (r, x, _) => r + (2 * x));
            CheckMap<T, Vectors.ScaleOperation>(a, b, (_, x, _) => (2 * x) + 2.2);
            CheckMap<T, Vectors.CombineOperation>(a, b, (_, x, y) => (2 * x) + (2.2 * y));
            CheckMap<T, Vectors.MultiplyOperation>(a, b, (_, x, y) => x * y);
            CheckMap<T, Vectors.AddProductOperation>(a, b, (r, x, y) => r + (2 * x * y));
            CheckMap<T, Vectors.DeviationOperation>(a, b, (_, x, y) => Math.Abs(x - y));
            CheckMap<T, Vectors.AddDistanceOperation>(a, b, (r, x, y) => r + (x * (2 - y)));
            CheckMap<T, Vectors.ReciprocalOperation>(a, b, (_, x, y) => 1 / Math.Max(x + y + 2, 2.2));
            CheckGram<T>(length + 1, rows: 1 + (length % GramMatrix.BlockRows));
            CheckCrossProducts<T>(width: 1 + (length % 33), rows: length + 1);
        }
    }

    private void CheckMap<T, TOperation>(double[] a, double[] b, Func<double, double, double, double> expected)
        where T : struct, ILanes<T>
        where TOperation : struct, IElementwise
    {
        double[] before = Values(a.Length), result = [.. before];
        Kernels<T>.Map<TOperation>(result, a, b, 2, 2.2);
        Close.To(before.Select((r, i) => expected(r, a[i], b[i])), result, 1e-15);
    }

    private void CheckCrossProducts<T>(int width, int rows)
        where T : struct, ILanes<T>
    {
        int stride = GramMatrix.StrideFor(width);
        double[] left = Values(4 * rows), right = Values(rows * stride), before = Values(4 * stride);
        double[] sums = [.. before];
        MatrixKernels<T>.AddCrossProducts(sums, left, right, rows, width);
        for (int entry = 0; entry < 4 * width; entry++)
        {
            (int i, int j) = Math.DivRem(entry, width);
            double product = Enumerable.Range(0, rows).Sum(row => left[(i * rows) + row] * right[(row * stride) + j]);
            Assert.Equal(before[(i * stride) + j] + product, sums[(i * stride) + j], 1e-12);
        }
    }

    private void CheckGram<T>(int width, int rows)
        where T : struct, ILanes<T>
    {
        int stride = GramMatrix.StrideFor(width);
        double[] block = Values(rows * stride), before = Values((width + 3) * stride), gram = [.. before];
        MatrixKernels<T>.AddGram(gram, block, rows, width);
        for (int i = 0; i < width; i++)
        {
            for (int j = 0; j <= i; j++)
            {
                double added = Enumerable.Range(0, rows)
                    .Sum(row => block[(row * stride) + i] * block[(row * stride) + j]);
                double expected = before[(i * stride) + j] + added;
                Assert.Equal(expected, gram[(i * stride) + j], 1e-12);
            }
        }
    }
}
