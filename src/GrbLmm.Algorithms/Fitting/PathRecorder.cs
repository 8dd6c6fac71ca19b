using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>Turns the residuals of a path's iterations into its coefficients on the data's own scale.</summary>
internal sealed class PathRecorder(Problem problem, double[] shift, IReadOnlyList<FeatureBlock> blocks)
{
    // A change below this share of a coefficient is rounding, and is not recorded.
    private const double Rounding = 1e-15;

    private readonly ColumnLayout _layout = problem.Statistics.Layout;
    private readonly Dictionary<FeatureBlock, List<double[]>> _constantSums = [];

    /// <summary>The residual of an iteration, in the statistics' shifted columns.</summary>
    public static Combination ResidualAt(CoefficientPath path, int iteration, GroupedStatistics statistics)
    {
        ColumnLayout layout = statistics.Layout;
        double[] coefficients = path.CoefficientsAt(iteration, layout.VariableCount);
        double ofShift = Vectors.Dot(coefficients, statistics.Shift);
        double intercept = path.Intercepts[iteration] + ofShift - statistics.Shift[layout.Label];
        int[] used = [.. Enumerable.Range(0, coefficients.Length).Where(variable => coefficients[variable] != 0)];
        double[] weights = [intercept, .. used.Select(variable => coefficients[variable])];
        return Combination.Residual(layout, [layout.Ones, .. used], weights);
    }

    /// <summary>The path, which stays at its last residual up to the last iteration.</summary>
    public CoefficientPath Record(IReadOnlyList<Combination> residuals, int lastIteration)
    {
        double[] intercepts = new double[lastIteration + 1], recorded = new double[_layout.VariableCount];
        int[] ends = new int[lastIteration + 1];
        List<int> variables = [];
        List<double> changes = [];
        double[] coefficients = new double[_layout.Width];
        var used = new SortedSet<int>(blocks.SelectMany(block => block.Variables));
        for (int iteration = 0; iteration < residuals.Count; iteration++)
        {
            used.UnionWith(residuals[iteration].Columns.Where(column => column < _layout.VariableCount));
            intercepts[iteration] = WriteOwnScale(residuals[iteration], coefficients);
            foreach (int variable in used)
            {
                double change = coefficients[variable] - recorded[variable];
                if (Math.Abs(change) > Rounding * Math.Abs(recorded[variable]))
                {
                    variables.Add(variable);
                    changes.Add(change);
                    recorded[variable] += change;
                }
            }

            ends[iteration] = changes.Count;
        }

        intercepts.AsSpan(residuals.Count).Fill(intercepts[residuals.Count - 1]);
        ends.AsSpan(residuals.Count).Fill(changes.Count);
        return new CoefficientPath(intercepts, ends, [.. variables], [.. changes]);
    }

    /// <summary>The fit whose residual is given, on the data's own scale.</summary>
    public (double Intercept, double[] Coefficients) OwnScale(Combination residual)
    {
        double[] coefficients = new double[_layout.Width];
        return (WriteOwnScale(residual, coefficients), coefficients);
    }

    // Returns the intercept.
    private double WriteOwnScale(Combination residual, double[] coefficients)
    {
        Array.Clear(coefficients);
        residual.Fit(_layout).AddTo(coefficients);
        double intercept = shift[_layout.Label] + coefficients[_layout.Ones] - Vectors.Dot(coefficients, shift);

        // A whole one-hot set repeats the intercept, and the fit leaves its last level at 0. The shortest coefficients
        // with the same fit give a level that was never seen about the average's effect.
        bool IsUsed(FeatureBlock block) => Array.Exists(block.Variables, level => coefficients[level] != 0);
        foreach (FeatureBlock block in blocks.Where(IsUsed))
        {
            foreach (double[] weights in ConstantSums(block))
            {
                (int Level, double Weight)[] levels = [.. block.Variables.Zip(weights)];
                double[] spreads = problem.All.Spreads;
                double excess = levels.Sum(entry => spreads[entry.Level] * entry.Weight * coefficients[entry.Level])
                    / levels.Sum(entry => spreads[entry.Level] * entry.Weight * entry.Weight);
                intercept += excess * levels.Sum(entry => entry.Weight * MeanOf(entry.Level));
                Array.ForEach(levels, entry => coefficients[entry.Level] -= excess * entry.Weight);
            }
        }

        return intercept;
    }

    private double MeanOf(int variable) => problem.All.Means[variable] + problem.Statistics.Shift[variable];

    // The weights with which a category's levels add up to the same in every row. A normaliser changes them from 1.
    private List<double[]> ConstantSums(FeatureBlock block)
    {
        if (_constantSums.TryGetValue(block, out List<double[]>? sums))
        {
            return sums;
        }

        sums = [];
        _constantSums[block] = sums;
        var factor = new GrowingCholesky();
        foreach (int level in block.IsSmooth ? [] : block.Variables)
        {
            double[] products = problem.All.CenteredProducts(level, block.Variables.AsSpan(0, factor.Size + 1));
            double[] weights = products[..^1];
            factor.Add(products, rounding: 0);
            if (!factor.IsIndependent(factor.Size - 1) && problem.All.Spreads[level] > 0)
            {
                factor.Solve(weights);
                sums.Add([.. weights, -1]);
            }
        }

        return sums;
    }
}
