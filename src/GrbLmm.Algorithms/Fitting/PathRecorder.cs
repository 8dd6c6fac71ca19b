using GrbLmm.Algorithms.Boosting;
using GrbLmm.Algorithms.Model;
using GrbLmm.Algorithms.Numerics;
using GrbLmm.Algorithms.Statistics;

namespace GrbLmm.Algorithms.Fitting;

/// <summary>Turns the residuals of a path's iterations into its coefficients on the data's own scale.</summary>
internal sealed class PathRecorder(Problem problem, double[] shift, IReadOnlyList<FeatureBlock> blocks)
{
    private const double Rounding = 1e-9;

    private readonly ColumnLayout _layout = problem.Statistics.Layout;
    private readonly Dictionary<FeatureBlock, bool> _isOneHot = [];

    /// <summary>The residual of an iteration, in the statistics' shifted columns.</summary>
    public static Combination ResidualAt(CoefficientPath path, int iteration, GroupedStatistics statistics)
    {
        ColumnLayout layout = statistics.Layout;
        double[] coefficients = path.CoefficientsAt(iteration, layout.VariableCount);
        double intercept = path.Intercepts[iteration] + Vectors.Dot(coefficients, statistics.Shift) - statistics.Shift[layout.Label];
        int[] used = [.. Enumerable.Range(0, coefficients.Length).Where(variable => coefficients[variable] != 0)];
        return Combination.Residual(layout, [layout.Ones, .. used], [intercept, .. used.Select(variable => coefficients[variable])]);
    }

    /// <summary>The path, which stays at its last residual up to the last iteration.</summary>
    public CoefficientPath Record(IReadOnlyList<Combination> residuals, int lastIteration)
    {
        double[] intercepts = new double[lastIteration + 1], recorded = new double[_layout.VariableCount];
        int[] ends = new int[lastIteration + 1];
        List<int> variables = [];
        List<double> changes = [];
        for (int iteration = 0; iteration < residuals.Count; iteration++)
        {
            (intercepts[iteration], double[] coefficients) = OwnScale(residuals[iteration]);
            for (int variable = 0; variable < recorded.Length; variable++)
            {
                double change = coefficients[variable] - recorded[variable];
                if (Math.Abs(change) > 1e-15 * Math.Abs(recorded[variable]))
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
        double[] coefficients = residual.Fit(_layout).ToDense(_layout.Width);
        double intercept = shift[_layout.Label] + coefficients[_layout.Ones] - Vectors.Dot(coefficients, shift);

        // A whole one-hot set repeats the intercept. Centred, it gives a level that was never seen the average's effect.
        foreach (FeatureBlock block in blocks)
        {
            if (Array.Exists(block.Variables, level => coefficients[level] != 0) && IsOneHot(block))
            {
                double average = block.Variables.Sum(level => coefficients[level] * MeanOf(level));
                intercept += average;
                Array.ForEach(block.Variables, level => coefficients[level] -= MeanOf(level) > 0 ? average : 0);
            }
        }

        return (intercept, coefficients);
    }

    private double MeanOf(int variable) => problem.All.Means[variable] + problem.Statistics.Shift[variable];

    private bool IsOneHot(FeatureBlock block)
    {
        if (!_isOneHot.TryGetValue(block, out bool isOneHot))
        {
            double shifts = block.Variables.Sum(level => problem.Statistics.Shift[level]);
            var excess = new Combination([.. block.Variables, _layout.Ones], [.. block.Variables.Select(_ => 1.0), shifts - 1]);
            _isOneHot[block] = isOneHot = !block.IsSmooth && problem.Own.Squares(excess) < Rounding * problem.All.Weight;
        }

        return isOneHot;
    }
}
