using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;
using GrbLmm.Algorithms.Working;

namespace GrbLmm.Algorithms.Boosting;

/// <summary>
/// (M + ridges)·β = M·y over some folds, for a list of columns that only grows. The first columns are factorised.
/// Where there are more, conjugate gradients finish the job.
/// </summary>
internal sealed class NormalEquations(MarginalProducts products, bool[] folds, int alwaysFactored)
{
    private const int MostSteps = 200;

    private readonly GrowingCholesky _factor = new();
    private readonly int _mostFactored = Math.Max(products.MostFactored, alwaysFactored);
    private int[] _columns = [];
    private double[] _ridges = [];

    public FoldProducts Products { get; } = products.Over(folds);

    public void Prepare(int[] columns, double[] ridges)
    {
        _factor.Truncate(ridges.AsSpan().CommonPrefixLength(_ridges));
        (_columns, _ridges) = (columns, ridges);
        for (int position = _factor.Size; position < Math.Min(columns.Length, _mostFactored); position++)
        {
            double[] row = Products.Times(Combination.Of(columns[position]), columns.AsSpan(0, position + 1));
            row[position] += ridges[position];
            _factor.Add(row, products.RoundingOf(columns[position]));
        }
    }

    /// <summary>How many of the columns from one position up to another do not repeat earlier ones.</summary>
    public int Rank(int first, int end) =>
        Enumerable.Range(first, end - first)
            .Count(position => position >= _factor.Size || _factor.IsIndependent(position));

    /// <summary>The share of a degree of freedom that its ridge leaves a column.</summary>
    public double Leverage(int position) =>
        position >= _factor.Size ? 1 - (_ridges[position] / DiagonalAt(position))
        : _factor.IsIndependent(position) ? Math.Max(0, 1 - (_ridges[position] * _factor.InverseDiagonal(position)))
        : 0;

    /// <summary>Solves in place for the first columns alone.</summary>
    public void SolveLeading(Span<double> gradient) => _factor.Solve(gradient);

    /// <summary>The solution, from coefficients with the given residual, to within a gain in squares.</summary>
    public double[] Improve(double[] start, Combination residual, double tolerance)
    {
        double[] coefficients = [.. start], gradient = Products.Times(residual, _columns);
        Vectors.AddProduct(gradient, _ridges, coefficients, -1);
        double[] direction = Preconditioned(gradient);
        if (_factor.Size == _columns.Length)
        {
            Vectors.AddScaled(coefficients, direction, 1);
            return coefficients;
        }

        double gain = Vectors.Dot(direction, gradient);
        for (int step = 0; step < MostSteps && gain > tolerance; step++)
        {
            double[] change = Products.Times(new Combination(_columns, direction), _columns);
            Vectors.AddProduct(change, _ridges, direction);
            double length = gain / Vectors.Dot(direction, change);
            if (length is not (> 0 and < double.PositiveInfinity))
            {
                break;
            }

            Vectors.AddScaled(coefficients, direction, length);
            Vectors.AddScaled(gradient, change, -length);
            double[] next = Preconditioned(gradient);
            double nextGain = Vectors.Dot(next, gradient);
            Vectors.Combine(direction, next, 1, direction, nextGain / gain);
            gain = nextGain;
        }

        return coefficients;
    }

    private double DiagonalAt(int position)
    {
        int column = _columns[position];
        return Math.Max(products.SquaresOf(column).Marginal, products.RoundingOf(column)) + _ridges[position];
    }

    private double[] Preconditioned(double[] gradient)
    {
        double[] step = [.. gradient];
        _factor.Solve(step.AsSpan(0, _factor.Size));
        for (int position = _factor.Size; position < step.Length; position++)
        {
            step[position] = DiagonalAt(position) > 0 ? step[position] / DiagonalAt(position) : 0;
        }

        return step;
    }
}
