using GrbLmm.Algorithms.Labels;
using GrbLmm.Algorithms.Numerics;

namespace GrbLmm.Algorithms.Prediction;

/// <summary>
/// Finds the u that maximises Σ wℓ(η + Au) − u'u / 2, by Newton's method. u has a block for each group, and a row of A
/// touches one block per term. Each step is solved by conjugate gradients, which for one block take one iteration.
/// </summary>
internal sealed class ModeSearch(LabelFamily family, int rowCount, int[] dimensions)
{
    // Above its label, a predictor under the log link falls by about 1 a step.
    private const int MostSteps = 300;
    private const int MostHalvings = 100;
    private const int MostSolverSteps = 1000;

    // A step that gains less than this leaves about its square to gain, and is too small to check against rounding.
    private const double LastGain = 1e-10;
    private const double SolverTolerance = 1e-22;

    private readonly double[] _labels = new double[rowCount + LabelFamily.Padding];
    private readonly double[] _weights = new double[rowCount + LabelFamily.Padding];
    private readonly double[] _predictors = new double[rowCount + LabelFamily.Padding];
    private readonly double[][] _design = Array.ConvertAll(dimensions, q => new double[rowCount * q]);
    private readonly int[][] _starts = Array.ConvertAll(dimensions, _ => new int[rowCount]);
    private readonly List<(int Start, int Size)> _blocks = [];
    private int _length;

    /// <summary>Each row's −wℓ″, at the mode once <see cref="Run"/> has returned.</summary>
    public double[] Curvatures { get; } = new double[rowCount + LabelFamily.Padding];

    /// <summary>Adds a group's unknowns, and returns where they start in u.</summary>
    public int AddBlock(int size)
    {
        _blocks.Add((_length, size));
        _length += size;
        return _length - size;
    }

    public void SetRow(int row, double label, double weight, double predictor) =>
        (_labels[row], _weights[row], _predictors[row]) = (label, weight, predictor);

    /// <summary>Sets a row's entries of A for one term to z'L, with L row-major.</summary>
    public void SetDesign(int row, int term, int start, double[] root, double[] z)
    {
        _starts[term][row] = start;
        for (int effect = 0; effect < z.Length; effect++)
        {
            Vectors.AddScaled(Design(term, row), root.AsSpan(effect * z.Length, z.Length), z[effect]);
        }
    }

    public double[] Run()
    {
        double[] u = new double[_length], gradient = Gradient(u);
        for (int step = 0; step < MostSteps; step++)
        {
            double[] direction = Solve(gradient);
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
        double[] noise = new double[rowCount];
        foreach (int other in Enumerable.Range(0, dimensions.Length).Where(other => other != term))
        {
            foreach (var rows in Enumerable.Range(0, rowCount).GroupBy(row => (_starts[term][row], _starts[other][row])))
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
        double[] byRow = AddRowProducts([.. _predictors], u);
        family.LogLikelihoods(rowCount, byRow, _labels, byRow);
        return Vectors.Dot(byRow.AsSpan(0, rowCount), _weights.AsSpan(0, rowCount)) - (Vectors.Dot(u, u) / 2);
    }

    // Renews the curvatures too.
    private double[] Gradient(double[] u)
    {
        double[] scores = new double[_labels.Length], skews = new double[_labels.Length];
        family.Differentiate(rowCount, AddRowProducts([.. _predictors], u), _labels, _weights, scores, Curvatures, skews);
        return AddColumnProducts(Array.ConvertAll(u, value => -value), scores);
    }

    // (I + A'CA)⁻¹ times the gradient, preconditioned by the inverse of each group's own block.
    private double[] Solve(double[] gradient)
    {
        double[][] inverses = BlockInverses();
        double[] solution = new double[_length], residual = [.. gradient], direction = new double[_length];
        double first = 0, previous = double.PositiveInfinity;
        for (int step = 0; step < MostSolverSteps; step++)
        {
            double[] scaled = new double[_length];
            foreach ((int start, int size) in _blocks)
            {
                RowMajor.AddProduct(scaled.AsSpan(start, size), 1, inverses[start], residual.AsSpan(start, size));
            }

            double squares = Vectors.Dot(scaled, residual);
            first = step == 0 ? squares : first;
            if (!(squares > SolverTolerance * first))
            {
                break;
            }

            Vectors.Combine(direction, scaled, 1, direction, squares / previous);
            double[] byRow = AddRowProducts(new double[Curvatures.Length], direction);
            Vectors.Multiply(byRow, byRow, Curvatures);
            double[] product = AddColumnProducts([.. direction], byRow);
            double length = squares / Vectors.Dot(direction, product);
            Vectors.AddScaled(solution, direction, length);
            Vectors.AddScaled(residual, product, -length);
            previous = squares;
        }

        return solution;
    }

    // By where each block starts.
    private double[][] BlockInverses()
    {
        double[][] blocks = new double[_length][];
        _blocks.ForEach(block => blocks[block.Start] = new double[block.Size * block.Size]);
        for (int term = 0; term < dimensions.Length; term++)
        {
            for (int row = 0; row < rowCount; row++)
            {
                RowMajor.AddOuterProduct(blocks[_starts[term][row]], Curvatures[row], Design(term, row));
            }
        }

        _blocks.ForEach(block => ConditionalCovariance.InvertWithUnitPrior(blocks[block.Start], block.Size));
        return blocks;
    }

    // byRow += Au.
    private double[] AddRowProducts(double[] byRow, double[] u)
    {
        for (int term = 0; term < dimensions.Length; term++)
        {
            for (int row = 0; row < rowCount; row++)
            {
                byRow[row] += Vectors.Dot(Design(term, row), u.AsSpan(_starts[term][row], dimensions[term]));
            }
        }

        return byRow;
    }

    // u += A' byRow.
    private double[] AddColumnProducts(double[] u, double[] byRow)
    {
        for (int term = 0; term < dimensions.Length; term++)
        {
            for (int row = 0; row < rowCount; row++)
            {
                Vectors.AddScaled(u.AsSpan(_starts[term][row], dimensions[term]), Design(term, row), byRow[row]);
            }
        }

        return u;
    }

    private Span<double> Design(int term, int row) => _design[term].AsSpan(row * dimensions[term], dimensions[term]);
}
