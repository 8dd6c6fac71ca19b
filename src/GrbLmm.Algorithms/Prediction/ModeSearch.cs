using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>
/// Finds the u that maximises Σ wℓ(η + Au) − u'u / 2, by Newton's method. u has a block for each group, and a row of A
/// touches one block per term. Each step is solved by conjugate gradients, which one block does not need.
/// An instance solves one problem after another.
/// </summary>
/// <param name="family">Gives ℓ.</param>
/// <param name="dimensions">By term, the size of its blocks.</param>
/// <param name="mostRows">The rows of the largest problem.</param>
internal sealed class ModeSearch(LabelFamily family, int[] dimensions, int mostRows)
{
    // Above its label, a predictor under the log link falls by about 1 a step.
    private const int MostSteps = 300;
    private const int MostHalvings = 100;
    private const int MostSolverSteps = 1000;

    // A step that gains less than this leaves about its square to gain, and is too small to check against rounding.
    private const double LastGain = 1e-10;
    private const double SolverTolerance = 1e-22;

    private readonly double[] _labels = ByRow(mostRows);
    private readonly double[] _weights = ByRow(mostRows);
    private readonly double[] _predictors = ByRow(mostRows);
    private readonly double[] _scores = ByRow(mostRows);
    private readonly double[] _skews = ByRow(mostRows);
    private readonly double[] _byRow = ByRow(mostRows);
    private readonly double[][] _design = Array.ConvertAll(dimensions, q => new double[mostRows * q]);
    private readonly int[][] _starts = Array.ConvertAll(dimensions, _ => new int[mostRows]);
    private readonly ConditionalCovariance[] _inverters =
        Array.ConvertAll(dimensions, ConditionalCovariance.OfUnitPrior);
    private readonly int _largestBlock = dimensions.Max();
    private readonly List<(int Start, int Term)> _blocks = [];
    private int _rowCount;
    private int _length;

    /// <summary>Each row's −wℓ″, at the mode once <see cref="Run"/> has returned.</summary>
    public double[] Curvatures { get; } = ByRow(mostRows);

    public void Start(int rowCount)
    {
        _rowCount = rowCount;
        _length = 0;
        _blocks.Clear();
    }

    /// <summary>Adds a group's unknowns, and returns where they start in u.</summary>
    public int AddBlock(int term)
    {
        _blocks.Add((_length, term));
        _length += dimensions[term];
        return _blocks[^1].Start;
    }

    public void SetRow(int row, double label, double weight, double predictor) =>
        (_labels[row], _weights[row], _predictors[row]) = (label, weight, predictor);

    /// <summary>Sets a row's entries of A for one term to z'L, with L row-major.</summary>
    public void SetDesign(int row, int term, int start, double[] root, ReadOnlySpan<double> z)
    {
        _starts[term][row] = start;
        Design(term, row).Clear();
        for (int effect = 0; effect < z.Length; effect++)
        {
            Vectors.AddScaled(Design(term, row), root.AsSpan(effect * z.Length, z.Length), z[effect]);
        }
    }

    public double[] Run()
    {
        double[] u = new double[_length];
        double[] gradient = Gradient(u);
        for (int step = 0; step < MostSteps; step++)
        {
            // A quadratic needs one step, and its curvatures do not change.
            (double[] direction, bool isSolved) = Solve(gradient);
            if (isSolved && step == 0 && family.LinkKind == LinkKind.Identity)
            {
                return direction;
            }

            bool isLast = !(Vectors.Dot(direction, gradient) > LastGain);
            double length = isLast ? 1 : StepLength(u, direction);
            Vectors.AddScaled(u, direction, length);
            gradient = Gradient(u);
            if (isLast || length == 0)
            {
                break;
            }
        }

        return u;
    }

    /// <summary>
    /// The curvatures as one term sees them when the others' effects count as noise, shared by the rows that share both
    /// groups. This is exact for the outer of two nested intercepts.
    /// </summary>
    public double[] EffectiveCurvatures(int term)
    {
        if (dimensions.Length == 1)
        {
            return Curvatures;
        }

        double[] noise = new double[_rowCount];
        foreach (int other in Enumerable.Range(0, dimensions.Length).Where(other => other != term))
        {
            var pairs = Enumerable.Range(0, _rowCount).GroupBy(row => (_starts[term][row], _starts[other][row]));
            foreach (IEnumerable<int> rows in pairs)
            {
                double shared = rows.Sum(row => Curvatures[row] * Vectors.Dot(Design(other, row), Design(other, row)));
                foreach (int row in rows)
                {
                    noise[row] += shared;
                }
            }
        }

        return [.. noise.Select((share, row) => Curvatures[row] / (1 + share))];
    }

    private static double[] ByRow(int count) => new double[count + LabelFamily.Padding];

    // A full step can overshoot by orders of magnitude when a count is far above its prediction.
    private double StepLength(double[] u, double[] direction)
    {
        double before = Objective(u);
        double[] candidate = new double[_length];
        for (int halvings = 0; halvings < MostHalvings; halvings++)
        {
            Vectors.Combine(candidate, u, 1, direction, Math.ScaleB(1, -halvings));
            if (Objective(candidate) > before)
            {
                return Math.ScaleB(1, -halvings);
            }
        }

        return 0;
    }

    private double Objective(double[] u)
    {
        SetRowProducts(u, _predictors);
        family.LogLikelihoods(_rowCount, _byRow, _labels, _byRow);
        return Vectors.Dot(_byRow.AsSpan(0, _rowCount), _weights.AsSpan(0, _rowCount)) - (Vectors.Dot(u, u) / 2);
    }

    // Renews the curvatures too.
    private double[] Gradient(double[] u)
    {
        SetRowProducts(u, _predictors);
        family.Differentiate(_rowCount, _byRow, _labels, _weights, _scores, Curvatures, _skews);
        return ColumnProducts(_scores, u, -1);
    }

    // (I + A'CA)⁻¹ times the gradient, preconditioned by the inverse of each group's own block.
    private (double[] Solution, bool IsSolved) Solve(double[] gradient)
    {
        double[] inverses = BlockInverses(), residual = [.. gradient];
        double[] solution = new double[_length], direction = new double[_length], scaled = new double[_length];
        double first = 0, previous = double.PositiveInfinity;
        for (int step = 0; step < MostSolverSteps; step++)
        {
            Array.Clear(scaled);
            foreach ((int start, int term) in _blocks)
            {
                int q = dimensions[term];
                RowMajor.AddProduct(
                    scaled.AsSpan(start, q), 1, Block(inverses, start, term), residual.AsSpan(start, q));
            }

            double squares = Vectors.Dot(scaled, residual);
            first = step == 0 ? squares : first;
            if (_blocks.Count == 1 || !(squares > SolverTolerance * first))
            {
                return (_blocks.Count == 1 ? scaled : solution, true);
            }

            Vectors.Combine(direction, scaled, 1, direction, squares / previous);
            SetRowProducts(direction, start: []);
            Span<double> byRow = _byRow.AsSpan(0, _rowCount);
            Vectors.Multiply(byRow, byRow, Curvatures.AsSpan(0, _rowCount));
            double[] product = ColumnProducts(_byRow, direction, 1);
            double length = squares / Vectors.Dot(direction, product);
            Vectors.AddScaled(solution, direction, length);
            Vectors.AddScaled(residual, product, -length);
            previous = squares;
        }

        return (solution, false);
    }

    private double[] BlockInverses()
    {
        double[] blocks = new double[_length * _largestBlock];
        for (int term = 0; term < dimensions.Length; term++)
        {
            for (int row = 0; row < _rowCount; row++)
            {
                RowMajor.AddOuterProduct(Block(blocks, _starts[term][row], term), Curvatures[row], Design(term, row));
            }
        }

        foreach ((int start, int term) in _blocks)
        {
            _inverters[term].Compute(Block(blocks, start, term), Block(blocks, start, term));
        }

        return blocks;
    }

    // _byRow = start + Au.
    private void SetRowProducts(double[] u, double[] start)
    {
        for (int row = 0; row < _rowCount; row++)
        {
            _byRow[row] = start.Length == 0 ? 0 : start[row];
            for (int term = 0; term < dimensions.Length; term++)
            {
                _byRow[row] += Vectors.Dot(Design(term, row), u.AsSpan(_starts[term][row], dimensions[term]));
            }
        }
    }

    // A' byRow + factor × u.
    private double[] ColumnProducts(double[] byRow, double[] u, double factor)
    {
        double[] result = new double[_length];
        Vectors.Scale(result, u, factor);
        for (int term = 0; term < dimensions.Length; term++)
        {
            for (int row = 0; row < _rowCount; row++)
            {
                Vectors.AddScaled(result.AsSpan(_starts[term][row], dimensions[term]), Design(term, row), byRow[row]);
            }
        }

        return result;
    }

    private Span<double> Design(int term, int row) => _design[term].AsSpan(row * dimensions[term], dimensions[term]);

    private Span<double> Block(double[] blocks, int start, int term) =>
        blocks.AsSpan(start * _largestBlock, dimensions[term] * dimensions[term]);
}
