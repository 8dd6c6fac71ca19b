using System.Buffers;
using System.Runtime.CompilerServices;
using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Working;

/// <summary>
/// The rows of some neighbouring cells, cell after cell, with the likelihood's derivatives at their latest predictor.
/// It is one thread's share of a pass. Vectors by cell are those of all cells.
/// </summary>
internal sealed class CellBlock
{
    private const int RowsPerBlock = 4096;

    // A small fit would be over before tiered compilation had optimised these methods.
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    // These floors keep the working label finite where a mean has reached its bound. They leave the gradient as it is.
    private const double LargestResidual = 1e8;
    private const double LeastCurvature = 1e-14;

    private readonly int _firstCell;
    private readonly int _size;
    private readonly int[] _starts;
    private readonly int[] _rows;
    private readonly double[][] _basis;
    private readonly double[] _labels, _weights, _fixedPart, _predictors, _scores, _curvatures, _skews;
    private (LabelFamily? Family, double Value) _constant;

    private CellBlock(RowStatistics statistics, double[] labels, int firstCell, int[] starts, int[] rows)
    {
        (_firstCell, _starts, _rows, _size) = (firstCell, starts, rows, statistics.Layout.BasisCount);
        _basis = Array.ConvertAll(statistics.BasisValues, values => Array.ConvertAll(rows, row => values[row]));
        (_labels, _weights, _fixedPart, _predictors) = (Padded(), Padded(), Padded(), Padded());
        (_scores, _curvatures, _skews) = (Padded(), Padded(), Padded());
        for (int i = 0; i < rows.Length; i++)
        {
            _labels[i] = labels[rows[i]];
            _weights[i] = statistics.Rows.Weights[rows[i]];
        }

        double[] Padded() => new double[rows.Length + LabelFamily.Padding];
    }

    private int CellCount => _starts.Length - 1;

    public static CellBlock[] Split(RowStatistics statistics, double[] labels, Workers workers)
    {
        int cells = statistics.Groups.Count;
        int[] starts = new int[cells + 1], order = new int[statistics.Rows.Count];
        List<int> firsts = [0];
        for (int cell = 0; cell < cells; cell++)
        {
            starts[cell + 1] = starts[cell] + (int)statistics.RowCountOf(cell);
            if (starts[cell + 1] - starts[firsts[^1]] >= RowsPerBlock || cell == cells - 1)
            {
                firsts.Add(cell + 1);
            }
        }

        int[] next = [.. starts];
        for (int row = 0; row < order.Length; row++)
        {
            order[next[statistics.Rows.Groups[row]]++] = row;
        }

        return workers.Map(firsts.Count - 1, block =>
        {
            int[] own = starts[firsts[block]..(firsts[block + 1] + 1)];
            int[] relative = Array.ConvertAll(own, start => start - own[0]);
            return new CellBlock(statistics, labels, firsts[block], relative, order[own[0]..own[^1]]);
        });
    }

    /// <summary>Takes offset + β₀ + Xβ, given for all rows.</summary>
    [MethodImpl(Hot)]
    public void SetFixedPart(double[] byRow)
    {
        for (int i = 0; i < _rows.Length; i++)
        {
            _fixedPart[i] = byRow[_rows[i]];
        }
    }

    /// <summary>Writes the largest size of each member of the basis, by cell.</summary>
    public void WriteExtents(double[] extents)
    {
        for (int cell = 0; cell < CellCount; cell++)
        {
            for (int member = 0; member < _size; member++)
            {
                ref double extent = ref extents[At(cell) + member];
                for (int i = _starts[cell]; i < _starts[cell + 1]; i++)
                {
                    extent = Math.Max(extent, Math.Abs(_basis[member][i]));
                }
            }
        }
    }

    /// <summary>Differentiates at the given effects, and writes each cell's score and information.</summary>
    [MethodImpl(Hot)]
    public void Differentiate(LabelFamily family, double[] effects, double[] scores, double[] information)
    {
        _fixedPart.CopyTo(_predictors, 0);
        for (int member = 0; member < _size; member++)
        {
            double[] basis = _basis[member], predictors = _predictors;
            for (int cell = 0; cell < CellCount; cell++)
            {
                double effect = effects[At(cell) + member];
                for (int i = _starts[cell], end = _starts[cell + 1]; i < end; i++)
                {
                    predictors[i] += effect * basis[i];
                }
            }
        }

        family.Differentiate(_rows.Length, _predictors, _labels, _weights, _scores, _curvatures, _skews);
        for (int a = 0; a < _size; a++)
        {
            SumByCell(_scores, a, 0, scores, _size, a);
            for (int b = 0; b < _size; b++)
            {
                SumByCell(_curvatures, a, b, information, _size * _size, (a * _size) + b);
            }
        }
    }

    /// <summary>Σwℓ at the latest predictor.</summary>
    public double LogLikelihood(LabelFamily family)
    {
        if (_constant.Family != family)
        {
            _constant = (family, Enumerable.Range(0, _rows.Length).Sum(i => _weights[i] * family.Constant(_labels[i])));
        }

        double[] values = ArrayPool<double>.Shared.Rent(_predictors.Length);
        family.LogLikelihoods(_rows.Length, _predictors, _labels, values);
        double sum = Vectors.Dot(_weights.AsSpan(0, _rows.Length), values);
        ArrayPool<double>.Shared.Return(values);
        return sum + _constant.Value;
    }

    /// <summary>
    /// Adds what PQL leaves out: log det B depends on each row's η by c = ℓ‴·z'Kz/2, which joins the row's score.
    /// Writes each cell's products with c. Call it once after <see cref="Differentiate"/>.
    /// </summary>
    [MethodImpl(Hot)]
    public void AddDeterminantScores(double[] covariances, double[] products)
    {
        for (int cell = 0; cell < CellCount; cell++)
        {
            ReadOnlySpan<double> covariance = covariances.AsSpan(At(cell) * _size, _size * _size);
            for (int i = _starts[cell]; i < _starts[cell + 1]; i++)
            {
                double variance = covariance[0];
                for (int a = 1; a < _size; a++)
                {
                    double earlier = 0;
                    for (int b = 0; b < a; b++)
                    {
                        earlier += covariance[(a * _size) + b] * _basis[b][i];
                    }

                    variance += _basis[a][i] * ((2 * earlier) + (covariance[a * (_size + 1)] * _basis[a][i]));
                }

                _skews[i] *= -variance / 2;
            }
        }

        Vectors.AddScaled(_scores, _skews, 1);
        for (int a = 0; a < _size; a++)
        {
            SumByCell(_skews, a, 0, products, _size, a);
        }
    }

    /// <summary>Writes the working label, less the offset, and the working weight to each row's place among all.</summary>
    [MethodImpl(Hot)]
    public void WriteWorkingRows(float[] offsets, double[] labels, float[] weights)
    {
        for (int i = 0; i < _rows.Length; i++)
        {
            int row = _rows[i];
            double floor = Math.Max(Math.Abs(_scores[i]) / LargestResidual, LeastCurvature * _weights[i]);
            weights[row] = (float)Math.Clamp(Math.Max(_curvatures[i], floor), 1e-37, 1e37);
            labels[row] = _predictors[i] - offsets[row] + (_scores[i] / weights[row]);
        }
    }

    private int At(int cell) => (_firstCell + cell) * _size;

    // Σ value · basis[a] · basis[b], into one entry of each cell's stretch of the result.
    [MethodImpl(Hot)]
    private void SumByCell(double[] values, int a, int b, double[] result, int stride, int entry)
    {
        double[] left = _basis[a], right = _basis[b];
        for (int cell = 0; cell < CellCount; cell++)
        {
            double sum = 0;
            for (int i = _starts[cell], end = _starts[cell + 1]; i < end; i++)
            {
                sum += values[i] * left[i] * right[i];
            }

            result[((_firstCell + cell) * stride) + entry] = sum;
        }
    }
}
