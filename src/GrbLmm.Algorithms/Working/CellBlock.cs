using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>The family, and the effects as coefficients by cell, at which a likelihood is evaluated.</summary>
internal sealed record LaplacePoint(LabelFamily Family, double[] Effects);

/// <summary>
/// The likelihood of a stretch of rows. Vectors by cell are those of all cells. It keeps only the fixed part, since
/// computing the derivatives again is quicker than fetching them from memory.
/// </summary>
internal sealed class CellBlock
{
    // A small fit would be over before tiered compilation had optimised these methods.
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    // These floors keep the working label finite where a mean has reached its bound. They leave the gradient as it is.
    private const double LargestResidual = 1e8;
    private const double LeastCurvature = 1e-14;

    // From this many rows on, a call of a vector kernel is quicker than a loop.
    private const int LongCell = 16;

    private readonly RowStatistics _statistics;
    private readonly Stretch _stretch;
    private readonly int _size;
    private readonly int[] _starts;
    private readonly double[] _fixedPart;
    private (LabelFamily? Family, double Value) _constant;

    public CellBlock(RowStatistics statistics, Stretch stretch)
    {
        (_statistics, _stretch, _size) = (statistics, stretch, statistics.Layout.BasisCount);
        _starts = [.. stretch.Cells.Select(cell => statistics.Rows.RowsOf(cell).First - stretch.First), stretch.Count];
        _fixedPart = new double[stretch.Count];
    }

    private int CellCount => _starts.Length - 1;

    private int RowCount => _stretch.Count;

    private ReadOnlySpan<float> Offsets => _statistics.Rows.Offsets.AsSpan(_stretch.Rows);

    /// <summary>Takes β₀ + Xβ, and adds the offset to it.</summary>
    public void SetFixedPart(Combination fit)
    {
        Array.Clear(_fixedPart);
        Vectors.AddShifted(_fixedPart, Offsets, 0, 1);
        _statistics.Rows.AddTo(_fixedPart, fit, _stretch.First);
    }

    /// <summary>Writes the largest size of each member of the basis, by cell.</summary>
    public void WriteExtents(double[] extents)
    {
        for (int cell = 0; cell < CellCount; cell++)
        {
            extents[At(cell)] = 1;
            for (int member = 1; member < _size; member++)
            {
                ref double extent = ref extents[At(cell) + member];
                foreach (double value in Basis(member)[_starts[cell].._starts[cell + 1]])
                {
                    extent = Math.Max(extent, Math.Abs(value));
                }
            }
        }
    }

    /// <summary>Writes each cell's score and information.</summary>
    [MethodImpl(Hot)]
    public void Differentiate(LaplacePoint point, double[] scores, double[] information)
    {
        using RowValues rows = Derivatives(point);
        Span<double> weighted = rows.Skews;
        for (int a = 0; a < _size; a++)
        {
            SumByCell(rows.Scores, a, scores, _size, a);
            Vectors.Multiply(weighted[..(a > 0 ? RowCount : 0)], rows.Curvatures, Basis(a));
            for (int b = 0; b <= a; b++)
            {
                SumByCell(a > 0 ? weighted : rows.Curvatures, b, information, _size * _size, (a * _size) + b);
            }
        }

        for (int cell = 0; cell < CellCount; cell++)
        {
            Span<double> own = information.AsSpan(At(cell) * _size, _size * _size);
            for (int a = 1; a < _size; a++)
            {
                for (int b = 0; b < a; b++)
                {
                    own[(b * _size) + a] = own[(a * _size) + b];
                }
            }
        }
    }

    /// <summary>Σwℓ.</summary>
    public double LogLikelihood(LaplacePoint point)
    {
        using RowValues rows = Predictors(point);
        if (_constant.Family != point.Family)
        {
            _constant = (point.Family, ConstantOf(point.Family, rows));
        }

        point.Family.LogLikelihoods(RowCount, rows.Predictors, rows.Labels, rows.Scores);
        return Vectors.Dot(rows.Weights[..RowCount], rows.Scores) + _constant.Value;
    }

    /// <summary>Writes each cell's products with the rows' <see cref="DeterminantScores"/>.</summary>
    public void SumDeterminantScores(LaplacePoint point, double[] covariances, double[] products)
    {
        using RowValues rows = Derivatives(point);
        ReadOnlySpan<double> scores = DeterminantScores(rows, covariances);
        for (int a = 0; a < _size; a++)
        {
            SumByCell(scores, a, products, _size, a);
        }
    }

    /// <summary>
    /// Writes the working label, less the offset, and the working weight to each row's place among all.
    /// </summary>
    [MethodImpl(Hot)]
    public void WriteWorkingRows(LaplacePoint point, double[] covariances, double[] labels, float[] weights)
    {
        // Within these bounds a weight is an ordinary float32.
        const double LeastWeight = 1e-37, LargestWeight = 1e37;
        using RowValues rows = Derivatives(point);
        Span<double> scores = rows.Scores[..RowCount], curvatures = rows.Curvatures, given = rows.Weights;
        Vectors.AddScaled(scores, DeterminantScores(rows, covariances), 1);
        Span<double> ownLabels = labels.AsSpan(_stretch.Rows);
        Span<float> ownWeights = weights.AsSpan(_stretch.Rows);
        for (int i = 0; i < scores.Length; i++)
        {
            double floor = double.MaxNative(Math.Abs(scores[i]) * (1 / LargestResidual), LeastCurvature * given[i]);
            double curvature = double.MaxNative(double.MaxNative(floor, LeastWeight), curvatures[i]);
            ownWeights[i] = (float)(curvature > LargestWeight ? LargestWeight : curvature);
            ownLabels[i] = scores[i] / ownWeights[i];
        }

        Vectors.AddScaled(ownLabels, rows.Predictors, 1);
        Vectors.AddShifted(ownLabels, Offsets, 0, -1);
    }

    [MethodImpl(Hot)]
    private RowValues Predictors(LaplacePoint point)
    {
        var rows = new RowValues(RowCount);
        Vectors.AddShifted(rows.Labels, _statistics.Rows.GivenLabels[_stretch.Rows], 0, 1);
        Vectors.AddShifted(rows.Weights, _statistics.Rows.Weights.AsSpan(_stretch.Rows), 0, 1);
        Span<double> predictors = rows.Predictors;
        for (int cell = 0; cell < CellCount; cell++)
        {
            Span<double> own = predictors[_starts[cell].._starts[cell + 1]];
            Vectors.Scale(own, _fixedPart.AsSpan(_starts[cell]), 1, point.Effects[At(cell)]);
            for (int member = 1; member < _size; member++)
            {
                Vectors.AddScaled(own, Basis(member)[_starts[cell]..], point.Effects[At(cell) + member]);
            }
        }

        return rows;
    }

    private RowValues Derivatives(LaplacePoint point)
    {
        RowValues rows = Predictors(point);
        point.Family.Differentiate(
            RowCount, rows.Predictors, rows.Labels, rows.Weights, rows.Scores, rows.Curvatures, rows.Skews);
        return rows;
    }

    /// <summary>
    /// What PQL leaves out: log det B depends on each row's η by ℓ‴·z'Kz/2, which joins the row's score. It takes the
    /// place of the skews.
    /// </summary>
    [MethodImpl(Hot)]
    private Span<double> DeterminantScores(RowValues rows, double[] covariances)
    {
        double[][] basis = _statistics.BasisValues;
        for (int cell = 0; cell < CellCount; cell++)
        {
            ReadOnlySpan<double> covariance = covariances.AsSpan(At(cell) * _size, _size * _size);
            Span<double> skews = rows.Skews[_starts[cell].._starts[cell + 1]];
            if (_size == 1)
            {
                Vectors.Scale(skews, skews, -covariance[0] / 2);
                continue;
            }

            for (int i = 0; i < skews.Length; i++)
            {
                int row = _stretch.First + _starts[cell] + i;
                double variance = covariance[0];
                for (int a = 1; a < _size; a++)
                {
                    double earlier = 0;
                    for (int b = 0; b < a; b++)
                    {
                        earlier += covariance[(a * _size) + b] * basis[b][row];
                    }

                    variance += basis[a][row] * ((2 * earlier) + (covariance[a * (_size + 1)] * basis[a][row]));
                }

                skews[i] *= -variance / 2;
            }
        }

        return rows.Skews;
    }

    private int At(int cell) => _stretch.Cells[cell] * _size;

    private ReadOnlySpan<double> Basis(int member) => _statistics.BasisValues[member].AsSpan(_stretch.Rows);

    private double ConstantOf(LabelFamily family, RowValues rows)
    {
        // Most labels are small counts, and their constants take a special function each.
        const int SmallCounts = 32;
        Span<double> ofCount = stackalloc double[SmallCounts];
        ofCount.Fill(double.NaN);
        double sum = 0;
        for (int i = 0; i < RowCount; i++)
        {
            double label = rows.Labels[i];
            bool isSmallCount = label < ofCount.Length && double.IsInteger(label);
            if (isSmallCount && double.IsNaN(ofCount[(int)label]))
            {
                ofCount[(int)label] = family.Constant(label);
            }

            sum += rows.Weights[i] * (isSmallCount ? ofCount[(int)label] : family.Constant(label));
        }

        return sum;
    }

    // Σ value · a member of the basis, into one entry of each cell's stretch of the result.
    [MethodImpl(Hot)]
    private void SumByCell(ReadOnlySpan<double> values, int member, double[] result, int stride, int entry)
    {
        ReadOnlySpan<double> basis = Basis(member);
        for (int cell = 0; cell < CellCount; cell++)
        {
            (int first, int end) = (_starts[cell], _starts[cell + 1]);
            double sum = 0;
            if (end - first >= LongCell)
            {
                ReadOnlySpan<double> own = values[first..end];
                sum = member == 0 ? Vectors.Sum(own) : Vectors.Dot(own, basis[first..]);
            }
            else
            {
                for (int i = first; i < end; i++)
                {
                    sum += values[i] * basis[i];
                }
            }

            result[(_stretch.Cells[cell] * stride) + entry] = sum;
        }
    }
}
