using GrbLmm.Algorithms.Numerics;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.LinearAlgebra.Factorization;

namespace GrbLmm.Algorithms.Terms;

/// <summary>
/// What a feature's P-spline adds to a straight line. Its functions are orthogonal to 1 and x over the training rows,
/// run from the smoothest to the roughest, and are scaled so that roughness is the sum of their squared coefficients.
/// </summary>
internal sealed record SmoothDeviation(int Feature, SplineBasis Basis)
{
    /// <summary>Null for a feature with fewer than three values.</summary>
    public static SmoothDeviation? Of(int feature, ValueHistogram histogram)
    {
        ValueBin[] bins = histogram.Ascending();
        double[] knots = KnotPlacement.Of(bins, histogram.ConstantGroups);
        int n = knots.Length;
        if (n < 3)
        {
            return null;
        }

        SplineBasis splines = SplineBasis.Natural(knots);
        Matrix<double> gram = Gram(splines, bins);
        Vector<double> means = gram.RowSums(), line = SplineBasis.Line(knots);
        line = (line - means.DotProduct(line)).Normalize(double.PositiveInfinity);
        Matrix<double> constraints = Matrix<double>.Build.DenseOfColumnVectors(means, (gram * line).Normalize(2));
        Matrix<double> bends = constraints.QR(QRMethod.Full).Q.SubMatrix(0, n, 2, n - 2);

        // First differences, less those that a line would give. Second differences would hold short waves back for
        // many thousands of iterations, and on uneven knots they would leave a curve unpenalised.
        Matrix<double> differences =
            Matrix<double>.Build.Dense(n - 1, n, (row, column) => column == row + 1 ? 1 : column == row ? -1 : 0);
        Vector<double> straight = (differences * line).Normalize(2);
        Matrix<double> roughness = differences * bends;
        roughness -= straight.OuterProduct(straight * roughness);
        bends *= roughness.QR(QRMethod.Thin).R.Inverse();

        Matrix<double> sizes = bends.TransposeThisAndMultiply(gram * bends);
        Matrix<double> waves = ((sizes + sizes.Transpose()) / 2).Evd(Symmetricity.Symmetric).EigenVectors;
        Matrix<double> smoothestFirst = Matrix<double>.Build.DenseOfColumnVectors(waves.EnumerateColumns().Reverse());
        return new SmoothDeviation(feature, splines.Combine(bends * smoothestFirst));
    }

    private static Matrix<double> Gram(SplineBasis splines, ValueBin[] bins)
    {
        int n = splines.Count;
        double total = bins.Sum(bin => bin.Weight);
        double[] values = new double[n], gram = new double[n * n];
        foreach (ValueBin bin in bins)
        {
            splines.Evaluate(bin.Mean, values);
            RowMajor.AddOuterProduct(gram, bin.Weight / total, values);
        }

        return SmallMatrix.Square(gram, n);
    }
}
